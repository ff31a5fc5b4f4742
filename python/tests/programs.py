"""Seeded programs for every guest, full of the instructions that Unicorn finds awkward.

A program is a loop over random pieces. In a piece, `{a}` and `{b}` are registers, `{i}` is a small
number, and `{o}` is an offset into the data. One that starts with `!` may stop a first watch late.
"""

import functools
import random
import subprocess
from io import BytesIO
from typing import NamedTuple

import unicorn as u
from elftools.elf.elffile import ELFFile
from unicorn import (
    arm64_const,
    arm_const,
    m68k_const,
    mips_const,
    ppc_const,
    riscv_const,
    x86_const,
)

CODE, DATA, STACK, RAM_BYTES = 0x1000, 0x7000, 0x7100, 0x10000
DATA_BYTES = 0x100


class Kind(NamedTuple):
    arch: int
    mode: int
    flags: str
    constants: object
    prefix: str
    # The names that pieces use, and all those whose last values are compared.
    scratch: str
    others: str
    # Those of the program counter, the stack pointer and a pointer to the data.
    pc: str
    sp: str
    base: str
    start: str
    end: str
    pieces: tuple
    # The base of x86's code segment.
    segment: int = 0

    def number(self, name):
        if self.arch == u.UC_ARCH_PPC:
            name = name.removeprefix("r")
        return getattr(self.constants, self.prefix + name.upper())


X86_PIECES = (
    *("add {a}, {b}", "sub {a}, {i}", "adc {a}, {b}", "cmp {a}, {b}", "inc {a}", "test {a}, {b}"),
    *("mov [{p}+{o}], {a}", "mov {a}, [{p}+{o}]", "add [{p}+{o}], {a}", "sbb [{p}+{o}+1], {a}"),
    *("xchg [{p}+{o}], {a}", "inc byte ptr [{p}+{o}]", "cmp [{p}+{o}], {a}", "cmovl {a}, {b}"),
    *("shl byte ptr [{p}+{o}], 1", "cmpxchg [{p}+{o}], {a}"),
    # The flags that `bts` leaves undefined do depend on whether there is a hook.
    "bts word ptr [{p}+{o}], 3; adc {a}, {a}",
    *("!setle byte ptr [{p}+{o}]", "!rcl byte ptr [{p}+{o}], 1"),
    "push {w}ax; pop {w}dx",
    "pushf; pop {w}dx",
    "jb 1f; xor {a}, {b}; 1:",
    "call 1f; jmp 2f; 1: ret; 2:",
    "mov ecx, 3; 1: loop 1b",
    "lea {w}di, [{p}+{o}]; mov ecx, {i}; rep stosb",
    "lea {w}di, [{p}+{o}]; lea {w}si, [{p}+3]; mov ecx, {i}; rep movsw",
    "lea {w}di, [{p}+{o}]; lea {w}si, [{p}+9]; mov ecx, 9; 1: repe cmpsb; jecxz 2f; jmp 1b; 2:",
    # `mov` and `add` of `dl` to the number in the next instruction.
    ".byte 0x88; {next}; 1: mov al, 1",
    ".byte 0x00; {next}; 1: mov al, 1",
)


def x86(bits, segment=0):
    wide = {16: "", 32: "e", 64: "r"}[bits]
    pointer, code = f"{wide}bp", CODE + segment - DATA
    operand = f"{'.byte 0x96; .short' if bits == 16 else '.byte 0x95; .long'} 1f+1-first+({code})"
    pieces = [
        piece.replace("{p}", pointer).replace("{w}", wide).replace("{next}", operand)
        for piece in X86_PIECES
    ]
    if bits > 16:
        # Unicorn gets the flags of `cmpxchg8b` wrong, but for ZF, and in another way with a hook.
        pieces += [f"cmpxchg8b [{pointer}+{{o}}]; setz dl; add {{a}}, {{b}}"]
        pieces += [f"movups [{pointer}+{{o}}], xmm0"]
    counter = f"dec byte ptr [{pointer}+0x400]"
    return Kind(
        u.UC_ARCH_X86,
        getattr(u, f"UC_MODE_{bits}"),
        "--target=x86_64-linux-gnu",
        x86_const,
        "UC_X86_REG_",
        "eax ebx edx",
        "ecx esi edi esp eflags",
        *(f"{wide}ip", f"{wide}sp", pointer),
        f".intel_syntax noprefix; .code{bits}; mov byte ptr [{pointer}+0x400], 5",
        f"{counter}; jnz again",
        tuple(pieces),
        segment,
    )


ARM_PIECES = (
    *("adds {a}, {a}, {b}", "subs {a}, {a}, #{i}", "adcs {a}, {a}, {b}", "cmp {a}, {b}"),
    *("str {a}, [r7, #{o}]", "ldr {a}, [r7, #{o}]", "strb {a}, [r7, #{i}]", "ldrh {a}, [r7, #6]"),
    "push {{r0-r3}}; pop {{r0, r1}}; pop {{r2, r3}}",
    "add r4, r7, #{o}; str {a}, [r4], #4; ldr r4, [r4]",
    "add r4, r7, #{o}; ldm r4, {{r2, r4, r5}}",
    "!add r4, r7, #{o}; ldrd r4, r5, [r4]",
    "strd r0, r1, [r7, #{o}]",
    "it hi; strhi {a}, [r7, #{o}]",
    "itete lt; ldrlt {a}, [r7, #{o}]; strge {b}, [r7, #{o}]; addlt {a}, #{i}; eorge {b}, {a}",
    "ittt cs; ldrcs r4, [r7, #{o}]; addcs r4, #1; strcs r4, [r7, #{o}]",
    "itt mi; strmi {a}, [r7, #{o}]; bmi 1f; eors {a}, {b}; 1:",
    "b 1f; nop; 1:",
)


def arm(flags, mode):
    names = "r0 r1 r2 r3", "r4 r5 r6 sp lr apsr_nzcv", "pc", "sp", "r7"
    width = 16 if mode & u.UC_MODE_THUMB else 32
    loop = f".syntax unified; .code {width}; mov r6, #5", "subs r6, #1; bne again"
    return Kind(u.UC_ARCH_ARM, mode, flags, arm_const, "UC_ARM_REG_", *names, *loop, ARM_PIECES)


AARCH64 = Kind(
    *(u.UC_ARCH_ARM64, u.UC_MODE_ARM, "--target=aarch64-none-elf", arm64_const, "UC_ARM64_REG_"),
    *("x0 x1 x2 x3", "x4 x5 x6 sp nzcv", "pc", "sp", "x7"),
    *("mov x6, #5", "subs x6, x6, #1; b.ne again"),
    (
        *("adds {a}, {a}, {b}", "adcs {a}, {a}, {b}", "cmp {a}, {b}", "csel {a}, {a}, {b}, lt"),
        *("str {a}, [x7, #{o}]", "ldr {a}, [x7, #{o}]", "strb w1, [x7, #{i}]"),
        "stp x0, x1, [sp, #-16]!; ldp x1, x0, [sp], #16",
        "add x4, x7, #{o}; ldp x4, x5, [x4]",
        "add x4, x7, #{o}; ldr x4, [x4]",
        "add x4, x7, #{o}; ldxr x5, [x4]; add x5, x5, #1; stxr w3, x5, [x4]",
        "tbz {a}, #0, 1f; eor {a}, {a}, {b}; 1:",
    ),
)

MIPS_PIECES = (
    *("xor ${a}, ${a}, ${b}", "addiu ${a}, ${b}, {i}", "sw ${a}, {o}($s0)", "lw ${a}, {o}($s0)"),
    *("sb ${a}, {i}($s0)", "lhu ${a}, {o}($s0)"),
    "bltz ${a}, 1f; sw ${b}, {o}($s0); addiu ${a}, ${a}, 1; 1:",
    "bgez ${a}, 1f; lw ${b}, {o}($s0); addiu ${a}, ${a}, 1; 1:",
    "bltzl ${a}, 1f; addiu ${b}, ${b}, 3; addiu ${a}, ${a}, 1; 1:",
    "bal 1f; addiu $a0, $a0, 1; b 2f; nop; 1: jr $ra; sw $a0, {o}($s0); 2:",
)
# A call of MIPS16 code: `addiu a0, 1; addiu a1, 2; sw a0, 4(s0); jr ra; addiu a0, 3`.
MIPS16_PIECE = (
    "bal 1f; nop; 1: addiu $t9, $ra, 21; jalr $t9; nop; b 2f; nop;"
    ".short 0x4c01, 0x4d02, 0xd881, 0xe820, 0x4c03, 0x6500; 2:"
)


def mips(target, mode, *more):
    flags = f"--target={target} -mno-abicalls -fno-pic"
    names = "a0 a1 a2 a3", "s1 ra", "pc", "sp", "s0"
    loop = ".set noreorder; li $s1, 5", "addiu $s1, $s1, -1; bnez $s1, again; nop; li $s2, 1"
    pieces = MIPS_PIECES + more
    return Kind(u.UC_ARCH_MIPS, mode, flags, mips_const, "UC_MIPS_REG_", *names, *loop, pieces)


def riscv(bits):
    return Kind(
        *(u.UC_ARCH_RISCV, getattr(u, f"UC_MODE_RISCV{bits}")),
        *(f"--target=riscv{bits} -march=rv{bits}imac -mno-relax", riscv_const, "UC_RISCV_REG_"),
        *("a0 a1 a2 a3", "a4 s1 ra", "pc", "sp", "s0"),
        *("li s1, 5", "addi s1, s1, -1; bnez s1, again"),
        (
            *("add {a}, {a}, {b}", "xori {a}, {b}, {i}", "sw {a}, {o}(s0)", "lw {a}, {o}(s0)"),
            "sb {a}, {i}(s0)",
            "addi a4, s0, {o}; lw a4, 0(a4)",
            "addi a4, s0, {o}; amoadd.w {a}, {b}, (a4)",
            "bltz {a}, 1f; addi {a}, {a}, 1; 1:",
            "jal 1f; j 2f; 1: ret; 2:",
        ),
    )


POWERPC = Kind(
    *(u.UC_ARCH_PPC, u.UC_MODE_PPC32 | u.UC_MODE_BIG_ENDIAN, "--target=powerpc-linux-gnu"),
    *(ppc_const, "UC_PPC_REG_", "r3 r4 r5 r6", "r8 r30 r31 cr lr ctr", "pc", "r1", "r7"),
    *("li 8, 5; mtctr 8", "bdnz again"),
    (
        *("addc. %{a}, %{a}, %{b}", "adde %{a}, %{a}, %{b}", "cmpw %{a}, %{b}"),
        *("stw %{a}, {o}(7)", "lwz %{a}, {o}(7)", "stb %{a}, {i}(7)", "stmw 30, {o}(7)"),
        *("lmw 30, {o}(7)", "addi 8, 7, {o}; lwz 8, 0(8)", "addi 8, 7, {o}; stwu %{a}, 4(8)"),
        "blt 1f; xor %{a}, %{a}, %{b}; 1:",
        "bl 1f; b 2f; 1: blr; 2:",
    ),
)

# clang's assembler for it is not complete, so these are words for another big-endian target.
M68K = Kind(
    *(u.UC_ARCH_M68K, u.UC_MODE_BIG_ENDIAN, "--target=powerpc-linux-gnu", m68k_const),
    *("UC_M68K_REG_", "d0 d1 d2 d3", "d6 a7", "pc", "a7", "a0"),
    ".short 0x7c05",  # moveq #5, d6
    ".short 0x5386, 0x6600; 1: .short again - 1b",  # subq.l #1, d6; bne again
    (
        ".short 0xd081",  # add.l d1, d0
        ".short 0xd382",  # addx.l d2, d1
        ".short 0xb483",  # cmp.l d3, d2
        ".short 0x5dc3",  # slt d3
        ".short 0x2140, {o}",  # move.l d0, o(a0)
        ".short 0x2428, {o}",  # move.l o(a0), d2
        ".short 0xd3a8, {o}",  # add.l d1, o(a0)
        ".short 0x08e8, 3, {o}",  # bset #3, o(a0)
        ".short 0x48e8, 15, {o}",  # movem.l d0-d3, o(a0)
        ".short 0x6502, 0xb183",  # bcs 1f; eor.l d0, d3; 1:
        ".short 0x6102, 0x6002, 0x4e75",  # bsr 1f; bra 2f; 1: rts; 2:
    ),
)

KINDS = {
    "x86-16": x86(16, segment=0x2000),
    "x86": x86(32),
    "x86-segment": x86(32, segment=0x2000),
    "x86-64": x86(64),
    "arm": arm("--target=armv7a-none-eabi -marm", u.UC_MODE_ARM),
    "arm-big": arm("--target=armebv7a-none-eabi -marm", u.UC_MODE_BIG_ENDIAN),
    "thumb": arm("--target=thumbv7a-none-eabi", u.UC_MODE_THUMB),
    "cortex-m": arm("--target=thumbv7m-none-eabi", u.UC_MODE_THUMB | u.UC_MODE_MCLASS),
    "aarch64": AARCH64,
    "mips": mips("mips-linux-gnu", u.UC_MODE_MIPS32 | u.UC_MODE_BIG_ENDIAN, MIPS16_PIECE),
    "mipsel": mips("mipsel-linux-gnu", u.UC_MODE_MIPS32, MIPS16_PIECE),
    "mips64": mips("mips64el-linux-gnu -march=mips3", u.UC_MODE_MIPS64),
    "riscv32": riscv(32),
    "riscv64": riscv(64),
    "powerpc": POWERPC,
    "m68k": M68K,
}


class Program(NamedTuple):
    kind: Kind
    seed: int
    source: str
    code: bytes
    # The addresses of the pieces, and of all that is in those marked as late.
    starts: list
    late: set

    @property
    def first(self):
        return CODE + self.kind.segment

    @property
    def end(self):
        return self.first + len(self.code)

    @property
    def begin(self):
        """What `emu_start` takes for its first instruction."""
        kind = self.kind
        if kind.arch == u.UC_ARCH_ARM:
            return self.first | bool(kind.mode & u.UC_MODE_THUMB)
        return CODE if kind.segment and kind.mode == u.UC_MODE_32 else self.first

    def load(self):
        kind, rng = self.kind, random.Random(self.seed)
        uc = u.Uc(kind.arch, kind.mode)
        uc.mem_map(0, RAM_BYTES)
        uc.mem_write(self.first, self.code)
        uc.mem_write(DATA, rng.randbytes(DATA_BYTES))
        if kind.arch == u.UC_ARCH_M68K:
            # Unicorn starts it with flags that abort the process when they are used.
            uc.reg_write(m68k_const.UC_M68K_REG_SR, 0)
        for name in kind.scratch.split():
            uc.reg_write(kind.number(name), rng.getrandbits(32))
        uc.reg_write(kind.number(kind.sp), STACK)
        uc.reg_write(kind.number(kind.base), DATA)
        if kind.segment and kind.mode == u.UC_MODE_16:
            uc.reg_write(kind.number("cs"), kind.segment // 16)
        elif kind.segment:
            descriptor = 0x00CF_9B00_0000_FFFF | kind.segment << 16
            uc.mem_write(0x108, descriptor.to_bytes(8, "little"))
            uc.reg_write(kind.number("gdtr"), (0, 0x100, 15, 0))
            uc.reg_write(kind.number("cs"), 8)
        return uc

    def state(self, uc):
        names = f"{self.kind.scratch} {self.kind.others}".split()
        registers = {name: uc.reg_read(self.kind.number(name)) for name in names}
        return registers, bytes(uc.mem_read(0, RAM_BYTES))


@functools.cache
def program(name, seed):
    kind, rng = KINDS[name], random.Random(f"{name} {seed}")
    lines, is_late = ["first:", kind.start, "again:"], []
    for index in range(rng.randint(4, 16)):
        piece, (a, b) = rng.choice(kind.pieces), rng.sample(kind.scratch.split(), 2)
        is_late.append(piece.startswith("!"))
        text = piece.lstrip("!").format(a=a, b=b, i=rng.randrange(8), o=8 * rng.randrange(8))
        lines += [f"piece{index}:", text]
    lines += [f"piece{len(is_late)}:", kind.end]
    source = "\n".join(lines).replace(";", "\n") + "\n"
    command = ["clang", *kind.flags.split(), "-c", "-x", "assembler", "-", "-o", "-"]
    made = subprocess.run(command, input=source.encode(), stdout=subprocess.PIPE, check=True)
    elf = ELFFile(BytesIO(made.stdout))
    assert not any(
        section.name.endswith(("rel.text", "rela.text")) for section in elf.iter_sections()
    )
    symbols = {
        one.name: one["st_value"] for one in elf.get_section_by_name(".symtab").iter_symbols()
    }
    starts = [CODE + kind.segment + symbols[f"piece{index}"] for index in range(len(is_late) + 1)]
    spans = [range(*starts[index : index + 2]) for index, late in enumerate(is_late) if late]
    code = elf.get_section_by_name(".text").data()
    return Program(kind, seed, source, code, starts, {at for span in spans for at in span})
