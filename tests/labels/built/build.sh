#!/bin/sh
# Writes this folder's files again from src/. It needs Debian's cc65, sdcc, 64tass, acme, dasm,
# xa65, pasmo, z80asm, g++, lld, and binutils for Arm, AVR, MIPS and PowerPC 64.
# The tests need none of them.
set -eu
out=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cp "$out"/src/* "$work"
cd "$work"

ca65 -g ca65.s
ca65 -g helper.s
ld65 -C ld65.cfg ca65.o helper.o -vm -m "$out/ld65.map" -Ln "$out/ld65.lbl" --dbgfile "$out/ca65.dbg"
64tass -q 64tass.asm -l "$out/64tass.labels"
64tass -q 64tass.asm --dump-labels -l "$out/64tass.dump"
acme -o acme.bin -l "$out/acme.sym" acme.asm
dasm dasm.asm -sdasm.sym >/dev/null
xa -r -l "$out/xa.lab" xa.asm
pasmo pasmo.asm pasmo.bin "$out/pasmo.sym"
z80asm --label="$out/z80asm.lbl" z80asm.asm

sdcc -mz80 --codeseg CODE_2 -c sdcc.c
sdldz80 -n -mjwx -b _CODE_2=0x24000 -b _DATA=0xC000 -i sdcc.ihx sdcc.rel
sdldz80 -n -md -b _CODE_2=0x24000 -b _DATA=0xC000 -i sdcc-narrow.ihx sdcc.rel

g++ -c -fno-pic player.cpp
ld -n --no-warn-rwx-segments -T player.ld player.o -o player.elf -Map "$out/player.map"
objdump -tC player.elf >"$out/player.objdump"

arm-linux-gnueabi-as thumb.s -o thumb.o
ld.lld -T thumb.ld -e 0 thumb.o -Map "$out/lld.map"
ld.lld -r thumb.o -Map "$out/unlinked-lld.map"
LANGUAGE=fr LC_ALL=C.UTF-8 arm-linux-gnueabi-ld -T thumb.ld thumb.o -Map "$out/french.map"
arm-linux-gnueabi-ld -r -T /dev/null thumb.o -Map "$out/unlinked-gnu.map"
arm-linux-gnueabi-objdump -t thumb.o >"$out/unlinked.objdump"
nm player.o >"$out/unlinked.nm"
avr-as -mmcu=avr5 avr.s -o avr.o
avr-ld -mavr5 -Tdata 0x800100 avr.o -o avr.elf -Map "$out/avr.map"
avr-objdump -t avr.elf >"$out/avr.objdump"
powerpc64-linux-gnu-as -a64 ppc64.s -o ppc64.o
powerpc64-linux-gnu-ld -n --no-warn-rwx-segments -z max-page-size=16 -Ttext 0x10000 -e draw_map ppc64.o -o ppc64.elf
mips-linux-gnu-as -KPIC mips.s -o mips.o
mips-linux-gnu-ld -shared -z max-page-size=16 -Ttext 0x1000 --version-script mips.versions mips.o -o mips.elf
mips-linux-gnu-strip mips.elf -o mips-stripped.elf
# Debian has no llvm-mos. This has its sections and addresses, and is then given its `e_machine`.
as --32 mos.s -o mos.o
ld -n -m elf_i386 -e 0 -Ttext 0xc000 --section-start .prg_rom_0=0x8000 --section-start .prg_rom_1=0x18000 \
    --section-start .chr_rom_0=0x1000000 -z max-page-size=1 mos.o -o mos.elf
printf '\146\031' | dd of=mos.elf bs=1 seek=18 conv=notrunc status=none
as --32 sizes.s -o sizes.o
ld -n -m elf_i386 -e 0 -Ttext 0x1000 -z max-page-size=1 sizes.o -o sizes.elf
as --32 overlays.s -o overlays.o
ld -n -m elf_i386 -T overlays.ld -z max-page-size=1 overlays.o -o overlays.elf -Map "$out/overlays.map"
ld.lld --no-check-sections -e 0 -T overlays.ld overlays.o -Map "$out/overlays-lld.map"

cp dasm.sym sdcc.noi sdcc.map sdcc-narrow.map "$out"
install -m 644 ./*.elf "$out"
