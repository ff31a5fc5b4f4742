"""The guests, as data. Constants are named as in Unicorn, without `UC_` or `UC_ARM_REG_`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple


@dataclass(frozen=True)
class Guest:
    """One kind of CPU. A register is called by its constant, in lower case."""

    arch: str
    #: It is the first in `GUESTS` whose modes the `Uc` has, or one of whose models it has.
    modes: tuple[str, ...] = ()
    models: tuple[str, ...] = ()
    #: It has none of these modes.
    other_modes: tuple[str, ...] = ()
    bits: int = 32
    pc: str = "pc"
    other_pcs: tuple[str, ...] = ()
    #: The constants that are not called as their registers are.
    constants: Mapping[str, str] = field(default_factory=dict)
    #: Registers of 32 bits or fewer, of 64 bits, and of 64 bits that hold a float.
    words: tuple[str, ...] = ()
    doublewords: tuple[str, ...] = ()
    doubles: tuple[str, ...] = ()
    #: Those of a Cortex-M that read as 0 in unprivileged code.
    privileged: tuple[str, ...] = ()
    #: Expressions over earlier names.
    aliases: Mapping[str, str] = field(default_factory=dict)
    #: The register and the bit of each flag.
    flags: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    #: The register with the bits of Thumb's IT blocks.
    thumb_state: str | None = None
    has_delay_slots: bool = False
    #: The starts of the 512 MiB that are always translated to the start of physical memory.
    physical_windows: tuple[int, ...] = ()
    #: Whether an instruction can be started again from any of its accesses, given its address.
    can_roll_back: bool = True
    #: Whether its flags are lost at a stop, unless Unicorn puts the CPU back for that.
    needs_rewinding: bool = False


class HiddenBits(NamedTuple):
    offset: int
    mask: int


class Privileged(NamedTuple):
    words: list[tuple[str, int]]
    exception: int


class X86(NamedTuple):
    flags: int
    worked_out: HiddenBits
    code_segment: int | None


class Description(NamedTuple):
    """A guest as the native code takes it, with the numbers of its registers."""

    bits: int
    is_big_endian: bool
    pc: int
    words: list[tuple[str, int]]
    doublewords: list[tuple[str, int]]
    doubles: list[tuple[str, int]]
    privileged: Privileged | None
    aliases: list[tuple[str, str]]
    flags: list[tuple[str, str, int]]
    thumb_state: int | None
    has_delay_slots: bool
    mips16_state: HiddenBits | None
    physical_windows: list[int]
    x86: X86 | None
    rewinds_for_hooks: bool
    can_roll_back: bool
    why_no_watches: str | None


def _numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(count))


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _bits(register: str, **bits: int) -> dict[str, tuple[str, int]]:
    return {name: (register, bit) for name, bit in bits.items()}


def _parts(names: Iterable[str], part: str, source: str) -> dict[str, str]:
    return {part.format(name): source.format(name) for name in names}


_ARM = Guest(
    arch="arm",
    other_pcs=("r15",),
    words=(*_numbered("r", 15), "cpsr", "spsr"),
    doubles=_numbered("d", 32),
    aliases={
        **dict(zip(_words("sb sl fp ip sp lr"), _numbered("r", 15)[9:])),
        "r15": "pc",
    },
    flags=_bits("cpsr", n=31, z=30, c=29, v=28, q=27, t=5),
    thumb_state="epsr",
)

_CORTEX_M = replace(
    _ARM,
    modes=("mclass",),
    models=_words("cortex_m0 cortex_m3 cortex_m4 cortex_m7 cortex_m33"),
    words=(*_ARM.words, *_words("xpsr apsr ipsr control")),
    privileged=_words("msp psp primask basepri faultmask"),
)

_AARCH64 = Guest(
    arch="arm64",
    bits=64,
    words=("nzcv", "pstate"),
    doublewords=(*_numbered("x", 31), "sp", "tpidr_el0"),
    doubles=_numbered("d", 32),
    aliases={**_parts(map(str, range(31)), "w{}", "u32 x{}"), "fp": "x29", "lr": "x30"},
    flags=_bits("nzcv", n=31, z=30, c=29, v=28),
)

_X86_NAMES = _words("ax cx dx bx sp bp si di")
_X86_NUMBERS = _words("8 9 10 11 12 13 14 15")
_X86_SEGMENTS = _words("cs ds es fs gs ss")

_X86 = Guest(
    arch="x86",
    modes=("32",),
    pc="eip",
    other_pcs=("ip", "eip", "rip"),
    words=(*(f"e{name}" for name in _X86_NAMES), "eip", "eflags", "fs_base", *_X86_SEGMENTS),
    aliases={
        **_parts(_X86_NAMES, "{}", "u16 e{}"),
        **_parts("acdb", "{}l", "u8 e{}x"),
        **_parts("acdb", "{}h", "u8 (e{}x >>> 8)"),
    },
    flags=_bits("eflags", cf=0, pf=2, af=4, zf=6, sf=7, tf=8, df=10, of=11),
    # Unicorn does not give the base of the code segment.
    can_roll_back=False,
)

_X86_16 = replace(_X86, modes=("16",), bits=16, aliases={**_X86.aliases, "ip": "u16 eip"})

_X86_64 = replace(
    _X86,
    modes=("64",),
    bits=64,
    pc="rip",
    can_roll_back=True,
    words=("eflags", *_X86_SEGMENTS),
    doublewords=(*(f"r{name}" for name in _X86_NAMES + _X86_NUMBERS), "fs_base", "gs_base"),
    aliases={
        "rip": "pc",
        "eip": "u32 pc",
        "rflags": "u64 eflags",
        **_parts(_X86_NAMES, "e{}", "u32 r{}"),
        **_X86.aliases,
        **_parts(_X86_NAMES[4:], "{}l", "u8 r{}"),
        **_parts(_X86_NUMBERS, "r{}d", "u32 r{}"),
        **_parts(_X86_NUMBERS, "r{}w", "u16 r{}"),
        **_parts(_X86_NUMBERS, "r{}b", "u8 r{}"),
    },
)

_MIPS_NAMES = _words(
    "zero at v0 v1 a0 a1 a2 a3 t0 t1 t2 t3 t4 t5 t6 t7 "
    "s0 s1 s2 s3 s4 s5 s6 s7 t8 t9 k0 k1 gp sp fp ra"
)

_MIPS = Guest(
    arch="mips",
    modes=("mips32",),
    other_modes=("micro",),
    words=(*_MIPS_NAMES, "hi", "lo"),
    aliases={**dict(zip(_numbered("r", 32), _MIPS_NAMES)), "s8": "fp"},
    has_delay_slots=True,
    physical_windows=(0x8000_0000, 0xA000_0000),
    can_roll_back=False,
)

_MIPS64 = replace(
    _MIPS,
    modes=("mips64",),
    bits=64,
    words=(),
    doublewords=_MIPS.words,
    physical_windows=tuple(0xFFFF_FFFF << 32 | start for start in _MIPS.physical_windows),
)

_RISCV_NAMES = _words(
    "zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 "
    "s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6"
)

_RISCV32 = Guest(
    arch="riscv",
    modes=("riscv32",),
    words=_numbered("x", 32),
    doubles=_numbered("f", 32),
    aliases={
        **{name: f"x{number}" for number, name in enumerate(_RISCV_NAMES)},
        "fp": "x8",
    },
)

_RISCV64 = replace(_RISCV32, modes=("riscv64",), bits=64, words=(), doublewords=_RISCV32.words)

# It has no `sr`, because reading that from Unicorn changes the flags.
_M68K = Guest(
    arch="m68k",
    words=(*_numbered("d", 8), *_numbered("a", 8)),
    aliases={"fp": "a6", "sp": "a7"},
    can_roll_back=False,
    needs_rewinding=True,
)

_POWERPC = Guest(
    arch="ppc",
    modes=("ppc32",),
    constants={
        **_parts(map(str, range(32)), "r{}", "{}"),
        **_parts(map(str, range(32)), "f{}", "fpr{}"),
    },
    words=(*_numbered("r", 32), *_numbered("cr", 8), *_words("cr lr ctr msr")),
    doubles=_numbered("f", 32),
    aliases={"sp": "r1"},
)

GUESTS = (
    *(_CORTEX_M, _ARM, _AARCH64, _X86_16, _X86, _X86_64),
    *(_MIPS, _MIPS64, _RISCV32, _RISCV64, _M68K, _POWERPC),
)
