"""The bar shows each stage on a terminal, and nothing anywhere else."""

import io
import sys

import pytest

from books import write_book
from xlrisk_udfs.commands.recalc import recalc
from xlrisk_udfs.commands.simulate import simulate


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("command", "stages"), [(recalc, ["Reading"]), (simulate, ["Reading", "Simulating"])])
def test_stages_show_in_order_on_a_terminal_only(tmp_path, monkeypatch, command, stages):
    book = write_book(tmp_path / "book.xlsx", {"A1": "=XR_OUTPUT(RAND())"})
    monkeypatch.setenv("TERM", "xterm")
    for name in ("TTY_COMPATIBLE", "TTY_INTERACTIVE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    command(book, seed=1)
    places = [terminal.getvalue().index(stage) for stage in stages]
    assert places == sorted(places)
    monkeypatch.setattr(sys, "stderr", pipe := io.StringIO())
    command(book, seed=1)
    assert pipe.getvalue() == ""
