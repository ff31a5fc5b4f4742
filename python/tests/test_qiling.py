"""A Linux program with the C library, under Qiling."""

import subprocess

import pytest
from breakwhen.unicorn import attach
from guests import HERE
from qiling import Qiling
from qiling.const import QL_VERBOSE
from qiling.extensions import pipe

# A compiler, and the register with a function's first argument.
COMPILERS = [
    ("gcc", "edi"),
    ("arm-linux-gnueabi-gcc -march=armv7-a -mthumb", "r0"),
]


@pytest.mark.parametrize(("compiler", "argument"), COMPILERS)
def test_a_program_stops_and_goes_on_to_the_right_output(tmp_path, compiler, argument):
    program = tmp_path / "program"
    subprocess.run(
        [*compiler.split(), "-O2", "-static", HERE / "linux.c", "-o", program], check=True
    )
    ql = Qiling([str(program)], str(tmp_path), verbose=QL_VERBOSE.DISABLED)
    ql.os.stdout = output = pipe.SimpleOutStream(1)
    with attach(ql) as breakpoints:
        breakpoints.load_labels(program)
        calls = breakpoints.add(f"pc == add && {argument} % 100 == 7", callback=lambda _: None)
        breakpoints.add(f"pc == add && {argument} == 500", callback=lambda _: ql.emu_stop())
        breakpoints.add("break == write && address == total && (value - old) % 5 == 1")
        ql.run()
        stops = 0
        while breakpoints.hits:
            stops += 1
            ql.emu_start(ql.arch.regs.arch_pc, ql.os.exit_point)
    assert (stops, calls.hit_count, output.read()) == (201, 10, b"499500\n")
