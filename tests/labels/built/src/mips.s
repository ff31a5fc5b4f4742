	.set micromips
	.globl old_draw, new_draw
	.type old_draw, @function
	.type new_draw, @function
	.symver old_draw, draw@V1
	.symver new_draw, draw@@V2
old_draw: nop
	.align 4
new_draw: nop
