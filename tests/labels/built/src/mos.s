	.section .prg_rom_0, "ax"
near:	.byte 0x60
	.section .prg_rom_1, "ax"
far:	.byte 0x60
	.section .chr_rom_0, "a"
tiles:	.byte 0
	.text
fixed:	.byte 0x60
	.set big, 0x18000
