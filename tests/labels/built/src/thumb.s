	.thumb
	.globl draw_map, shields
	.text
	.thumb_func
draw_map: bx lr
	.data
	.byte 0
shields: .byte 3
	.section .tbss, "awT", %nobits
mine:	.space 4
