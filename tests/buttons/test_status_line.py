"""The status line names each stage of the work, with few calls into the application."""

import types

from buttons.memory import MemoryWorkbook
from xlrisk_udfs.buttons import messages
from xlrisk_udfs.system.progress import report


def test_simulate_shows_reading_before_its_trials(tmp_path):
    status = MemoryWorkbook(tmp_path, {"A1": "=RAND()"}).press("simulate", "100", "1").status
    assert status[:3] == ["xlrisk: Simulate...", "xlrisk: reading...", "xlrisk: Simulate..."]
    assert "xlrisk: simulating..." in status[3:] and status[-2:] == ["xlrisk: Simulate...", ""]


def test_a_quick_stage_is_named_once_and_a_slow_one_is_counted_in_tenths(monkeypatch):
    clock = types.SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(messages, "time", clock)
    now = 0
    with messages.showing_progress((lines := []).append):
        for done in range(1001):
            report("reading", done, 1000)
            report("compiling", 0, 0)
        for now in range(1001):
            report("calculating", now, 1000)
    assert lines == ["reading...", "compiling...", "calculating...", *(f"calculating, {i}0%" for i in range(1, 10))]
