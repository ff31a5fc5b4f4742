"""The rest of the library, in Python's manner."""

import warnings

import pytest
from breakwhen import BreakpointWarning, Error, Event
from breakwhen.unicorn import attach
from guests import Board


def test_an_error_is_drawn_and_changes_nothing(breakpoints):
    with pytest.raises(Error, match=r"\^") as caught:
        breakpoints.add('[r0] == "é" && r0 = 1')
    assert caught.value.span == (18, 19) and "==" in caught.value.help
    for wrong in [{"at": range(5, 5)}, {"at": []}, {"at": -1}, {"log": "{"}, {"action": "@"}]:
        with pytest.raises(Error):
            breakpoints.add(**wrong)
    with pytest.raises(Error, match="exceptions cannot be watched"):
        breakpoints.add("code == 2")
    with pytest.raises(TypeError):
        attach(object())
    assert len(breakpoints) == 0


def test_a_warning_points_at_the_callers_line(breakpoints):
    for edit, text in [(breakpoints.add, ""), (breakpoints.command, "break ")]:
        with pytest.warns(BreakpointWarning, match="never") as caught:
            edit(text + "r0 == 1 && r0 == 2")
        assert caught[0].filename == __file__
    with warnings.catch_warnings(), pytest.raises(BreakpointWarning):
        warnings.simplefilter("error")
        breakpoints.add("r0 == 1 && r0 == 2")
    assert len(breakpoints) == 2


def test_log_lines_go_to_the_logger(board, breakpoints):
    lines = []
    breakpoints.logger = lines.append
    breakpoints.add("pc == next && r0 == 1", log="{pc:a} of {r0}")
    breakpoints.add(at=board.span("result"), on=Event.WRITE, log="{address:a}", one_shot=True)
    board.start()
    assert board.is_done and lines == ["next of 1", "result"]


def test_counts_outlast_their_breakpoints(board, breakpoints):
    removed, deleted, disabled = (breakpoints.add("pc == clamp", action="@n += 1") for _ in "abc")
    once = breakpoints.add("pc == clamp", action="@n += 1", ignore=2, one_shot=True)
    disabled.enabled = False
    board.start()
    removed.remove()
    breakpoints.command(f"delete {deleted.id}")
    assert [one.hit_count for one in [removed, deleted, disabled, once]] == [48, 48, 0, 3]
    assert list(breakpoints) == [disabled] and breakpoints.variables["n"] == 97


def test_variables_are_a_mapping(breakpoints):
    variables = breakpoints.variables
    variables["limit"], variables["seen"] = 5, {1: 2, 2**64 - 1: 3}
    assert dict(variables) == {"limit": 5, "seen": {1: 2, -1: 3}}
    assert breakpoints.evaluate("@limit + @seen[1]") == 7
    with pytest.raises(TypeError):
        variables["seen"] = {1: "two"}
    del variables["limit"]
    assert variables["seen"][1] == 2 and variables.get("limit", 0) == 0 and "x" not in variables


def test_a_change_to_a_table_reaches_the_set(breakpoints):
    breakpoints.variables["t"] = {1: 2, 3: 4, 5: 6}
    table, high = breakpoints.variables["t"], 2**64 - 16
    table[high] += 7
    table.update({1: 10})
    del table[3]
    table.copy()[5] = 0
    assert table[high] == 7 and table == breakpoints.variables["t"] == {1: 12, 5: 6, -16: 7}
    table.clear()
    assert breakpoints.evaluate("@t[1]") == 0


def test_rows_have_names_and_several_keys(board, breakpoints):
    start = board.address("clamp")
    breakpoints.command("do @t[pc, 3] += 1; @n += 1; @h = hist(5) if pc == clamp")
    board.start()
    calls = breakpoints.variables["n"]
    [((address, three), count)] = breakpoints.variables.rows("t")
    assert (address, str(address), three, count) == (start, "clamp", 3, calls)
    assert breakpoints.variables["t"] == {(start, 3): calls}
    assert breakpoints.variables["h"] == {4: calls}
    with pytest.raises(Error, match="several keys"):
        breakpoints.variables["t"][start, 3] = 1


def test_an_expression_has_a_python_value(board, breakpoints):
    values = [breakpoints.evaluate(text) for text in ["r0 == 0", "-2", "1.5", "u32 -1", "d0"]]
    assert values == [True, -2, 1.5, 2**32 - 1, 0.0] and values[0] is True
    with pytest.raises(Error, match="cannot be read"):
        breakpoints.evaluate("[0x70000000]")
    seen = []
    callback = lambda hit: seen.append(breakpoints.evaluate("u32 value") == hit.value)  # noqa: E731
    breakpoints.add(at=board.span("result"), on=Event.WRITE, callback=callback)
    board.start()
    assert seen and all(seen)


def test_labels_come_from_symbol_files(board, breakpoints, tmp_path):
    (tmp_path / "symbols").write_text(f"{board.address('clamp') - 0x100:08x} T wanted\n")
    breakpoints.load_labels(tmp_path / "symbols", base=0x100)
    breakpoints.add_labels({"top": 0x100000})
    stop = breakpoints.add("pc == wanted && sp < top")
    board.start()
    assert [(hit.breakpoint, hit.pc) for hit in breakpoints.hits] == [(stop, board.pc)]
    (tmp_path / "other").write_bytes(b"\0\1\2")
    with pytest.raises(Error, match="other"):
        breakpoints.load_labels(tmp_path / "other")


def test_a_saved_set_loads(board, breakpoints):
    breakpoints.add("pc == clamp", ignore=3)
    breakpoints.command("do @calls += 1 if pc == next")
    other = Board("thumb")
    loaded = attach(other.uc)
    with pytest.warns(BreakpointWarning, match="disabled"):
        stop, _ = loaded.load(breakpoints.save())
    loaded.load_labels(other.elf)
    other.start()
    assert (stop.hit_count, loaded.variables["calls"]) == (4, 51)
