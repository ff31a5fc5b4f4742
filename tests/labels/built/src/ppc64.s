	.section .opd, "aw"
	.globl draw_map
	.type draw_map, @function
draw_map: .quad .L.draw_map, .TOC.@tocbase, 0
	.text
	nop
.L.draw_map: blr
