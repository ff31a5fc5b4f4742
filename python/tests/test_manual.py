"""The manual's example, as it is written."""

import re
import shutil
import subprocess
import sys

from guests import HERE


def block(language):
    page = (HERE / "../../docs/python.md").read_text()
    return re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1]


def test_the_example_finds_the_bug(tmp_path):
    shutil.copy(HERE / "../examples/login.c", tmp_path)
    subprocess.run(block("sh build"), shell=True, cwd=tmp_path, check=True)
    python = [sys.executable, "-W", "error", "-c", block("python")]
    assert subprocess.check_output(python, cwd=tmp_path, text=True) == block("text")
