	.text
bare:	.skip 16
outer:	.skip 8
inner:	.skip 4
	.size inner, 4
	.skip 4
again:	.skip 16
	.size outer, 32
	.skip 16
	.type twice, @gnu_indirect_function
twice:
twice_ifunc:	.skip 4
__twice_fast:	.skip 4
__twice_slow:	.skip 8
tail:	.skip 16
end:
	.set LIMIT, 0x1052
