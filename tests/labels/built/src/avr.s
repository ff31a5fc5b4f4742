	.globl draw_map, shields, high_score
	nop
draw_map: ret
	.data
shields: .byte 3
	.section .eeprom, "aw"
high_score: .byte 0
