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
    is_64_bit: bool = False
    pc: str = "pc"
    #: Registers of 32 bits or fewer, of 64 bits, and of 64 bits that hold a float.
    words: tuple[str, ...] = ()
    doublewords: tuple[str, ...] = ()
    doubles: tuple[str, ...] = ()
    #: Expressions over earlier names.
    aliases: Mapping[str, str] = field(default_factory=dict)
    #: The register and the bit of each flag.
    flags: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    #: The register with the bits of Thumb's IT blocks.
    thumb_state: str | None = None
    has_delay_slots: bool = False
    #: From this version of Unicorn on, a memory hook changes what the guest computes.
    watches_break_in: tuple[int, ...] | None = None


class Description(NamedTuple):
    """A guest as the native code takes it, with the numbers of its registers."""

    is_64_bit: bool
    is_big_endian: bool
    pc: int
    words: list[tuple[str, int]]
    doublewords: list[tuple[str, int]]
    doubles: list[tuple[str, int]]
    aliases: list[tuple[str, str]]
    flags: list[tuple[str, str, int]]
    thumb_state: int | None
    has_delay_slots: bool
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
    words=(*_numbered("r", 15), "cpsr", "spsr"),
    doubles=_numbered("d", 32),
    aliases={
        **{"sb": "r9", "sl": "r10", "fp": "r11", "ip": "r12"},
        **{"sp": "r13", "lr": "r14", "r15": "pc"},
    },
    flags=_bits("cpsr", n=31, z=30, c=29, v=28, q=27, t=5),
    thumb_state="epsr",
)

_CORTEX_M = replace(
    _ARM,
    modes=("mclass",),
    models=_words("cortex_m0 cortex_m3 cortex_m4 cortex_m7 cortex_m33"),
    words=(*_ARM.words, *_words("xpsr apsr ipsr msp psp primask basepri faultmask control")),
)

_AARCH64 = Guest(
    arch="arm64",
    is_64_bit=True,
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
    words=(*(f"e{name}" for name in _X86_NAMES), "eflags", *_X86_SEGMENTS),
    aliases={
        "eip": "u32 pc",
        **_parts(_X86_NAMES, "{}", "u16 e{}"),
        **_parts("acdb", "{}l", "u8 e{}x"),
        **_parts("acdb", "{}h", "u8 (e{}x >>> 8)"),
    },
    flags=_bits("eflags", cf=0, pf=2, af=4, zf=6, sf=7, tf=8, df=10, of=11),
)

_X86_64 = replace(
    _X86,
    modes=("64",),
    is_64_bit=True,
    pc="rip",
    words=("eflags", *_X86_SEGMENTS),
    doublewords=(*(f"r{name}" for name in _X86_NAMES + _X86_NUMBERS), "fs_base", "gs_base"),
    aliases={
        "rip": "pc",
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
    watches_break_in=(2, 1, 4),
)

_MIPS64 = replace(_MIPS, modes=("mips64",), is_64_bit=True, words=(), doublewords=_MIPS.words)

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

_RISCV64 = replace(
    _RISCV32, modes=("riscv64",), is_64_bit=True, words=(), doublewords=_RISCV32.words
)

GUESTS = (_CORTEX_M, _ARM, _AARCH64, _X86, _X86_64, _MIPS, _MIPS64, _RISCV32, _RISCV64)
