SECTIONS {
  .text 0 : { *(.text) }
  .one 0x8000 : AT(0x4000) { LONG(0) *(.one) }
  .a_second_overlay 0x8000 : AT(0x8000) { LONG(0) *(.two) }
}
