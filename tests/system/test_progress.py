"""Reports of progress reach the innermost listener, and only while it listens."""

import pytest

from xlrisk_udfs.system.progress import listening, report


def test_reports_go_to_the_innermost_listener_until_it_leaves():
    outer, inner = [], []
    report("unheard", 0, 1)
    with listening(lambda *said: outer.append(said)):
        report("reading", 1, 2)
        with pytest.raises(KeyError), listening(lambda *said: inner.append(said)):
            report("compiling", 0, 0)
            raise KeyError
        report("calculating", 2, 2)
    report("unheard", 1, 1)
    assert outer == [("reading", 1, 2), ("calculating", 2, 2)]
    assert inner == [("compiling", 0, 0)]
