SECTIONS {
	. = 0x8000;
	.text : { *(.text) }
	answer = 42;
	. = 0x9000;
	data_start = .;
	.data : { *(.data) LONG(5) }
}
