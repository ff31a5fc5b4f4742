	.globl start, one, two
	.text
start:	.byte 0
	.section .one, "ax"
one:	.byte 1
	.section .two, "ax"
two:	.byte 2
