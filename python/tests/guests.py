"""Compiles a C program for each guest, and loads it into Unicorn. It needs clang and lld."""

import functools
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import unicorn as u
from elftools.elf.elffile import ELFFile
from unicorn import arm64_const, arm_const, mips_const, riscv_const, x86_const

HERE = Path(__file__).parent
RAM_BYTES = 1 << 20
FOLDER = tempfile.TemporaryDirectory()
VERSION = tuple(map(int, u.__version__.split(".")[:3]))


class Guest(NamedTuple):
    flags: str
    arch: int
    mode: int
    pc: int
    sp: int
    # A register that the program uses: its name in a condition, and Unicorn's number for it.
    name: str
    number: int

    @property
    def can_watch(self):
        return self.arch != u.UC_ARCH_MIPS or VERSION < (2, 1, 4)


def arm(flags, mode):
    c = arm_const
    registers = c.UC_ARM_REG_PC, c.UC_ARM_REG_SP, "r0", c.UC_ARM_REG_R0
    return Guest(flags, u.UC_ARCH_ARM, mode, *registers)


def mips(target, mode):
    c = mips_const
    registers = c.UC_MIPS_REG_PC, c.UC_MIPS_REG_SP, "a0", c.UC_MIPS_REG_A0
    return Guest(f"--target={target} -mno-abicalls -G0", u.UC_ARCH_MIPS, mode, *registers)


def riscv(bits, mode):
    c = riscv_const
    registers = c.UC_RISCV_REG_PC, c.UC_RISCV_REG_SP, "a0", c.UC_RISCV_REG_A0
    flags = f"--target=riscv{bits} -march=rv{bits}imc -mno-relax"
    return Guest(flags, u.UC_ARCH_RISCV, mode, *registers)


def x86(target, mode, letter):
    pc, sp, ax = (getattr(x86_const, f"UC_X86_REG_{letter}{name}") for name in ["IP", "SP", "AX"])
    return Guest(f"--target={target}", u.UC_ARCH_X86, mode, pc, sp, f"{letter}AX", ax)


GUESTS = {
    "arm": arm("--target=armv7a-none-eabi -marm", u.UC_MODE_ARM),
    "arm-big": arm("--target=armebv6-none-eabi -marm", u.UC_MODE_BIG_ENDIAN),
    "thumb": arm("--target=armv7a-none-eabi -mthumb", u.UC_MODE_THUMB),
    "cortex-m": arm("--target=thumbv7m-none-eabi", u.UC_MODE_THUMB | u.UC_MODE_MCLASS),
    "aarch64": Guest(
        "--target=aarch64-none-elf",
        u.UC_ARCH_ARM64,
        u.UC_MODE_ARM,
        arm64_const.UC_ARM64_REG_PC,
        arm64_const.UC_ARM64_REG_SP,
        "x0",
        arm64_const.UC_ARM64_REG_X0,
    ),
    "x86": x86("i686-linux-gnu", u.UC_MODE_32, "E"),
    "x86-64": x86("x86_64-linux-gnu", u.UC_MODE_64, "R"),
    "mips": mips("mips-linux-gnu", u.UC_MODE_MIPS32 | u.UC_MODE_BIG_ENDIAN),
    "mipsel": mips("mipsel-linux-gnu", u.UC_MODE_MIPS32),
    "mips64": mips("mips64el-linux-gnu -march=mips3", u.UC_MODE_MIPS64),
    "riscv32": riscv(32, u.UC_MODE_RISCV32),
    "riscv64": riscv(64, u.UC_MODE_RISCV64),
}


@functools.cache
def build(guest, source):
    path = Path(tempfile.mkdtemp(dir=FOLDER.name), "program.elf")
    flags = f"{guest.flags} -O2 -fno-vectorize -fno-slp-vectorize -ffreestanding -fno-pic".split()
    subprocess.run(["clang", *flags, "-c", source, "-o", f"{path}.o"], check=True)
    # lld 14 cannot link big-endian ARM.
    is_arm_big = "armeb" in guest.flags
    linker = "arm-linux-gnueabi-ld -EB" if is_arm_big else "ld.lld --image-base=0x10000"
    subprocess.run([*linker.split(), f"{path}.o", "-o", path], check=True)
    with open(path, "rb") as file:
        elf = ELFFile(file)
        segments = [(one["p_vaddr"], one.data()) for one in elf.iter_segments("PT_LOAD")]
        symbols = elf.get_section_by_name(".symtab").iter_symbols()
        return path, segments, {one.name: (one["st_value"], one["st_size"]) for one in symbols}


class Board:
    """A `Uc` with a program that runs from `_start` to `done`."""

    def __init__(self, name, source=HERE / "program.c"):
        self.guest = GUESTS[name]
        self.elf, segments, self._symbols = build(self.guest, source)
        self.uc = u.Uc(self.guest.arch, self.guest.mode)
        self.uc.mem_map(0, RAM_BYTES)
        for address, data in segments:
            self.uc.mem_write(address, data)
        self.entry = self._symbols["_start"][0]

    def span(self, name):
        address, size = self._symbols[name]
        is_thumb_code = self.entry & 1 and self.guest.arch == u.UC_ARCH_ARM
        start = address & ~1 if is_thumb_code else address
        return range(start, start + size)

    def address(self, name):
        return self.span(name).start

    @property
    def pc(self):
        return self.uc.reg_read(self.guest.pc)

    @property
    def is_done(self):
        return self.pc == self.address("done")

    def start(self, **limits):
        self.uc.reg_write(self.guest.sp, RAM_BYTES - 0x100)
        self.uc.emu_start(self.entry, self.address("done"), **limits)

    def resume(self):
        self.uc.emu_start(self.pc, self.address("done"))

    def stops(self):
        """Runs to the end, and yields at each stop."""
        self.start()
        while not self.is_done:
            yield
            self.resume()

    def memory(self):
        return bytes(self.uc.mem_read(0, RAM_BYTES))
