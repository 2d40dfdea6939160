"""A call that goes straight to the bridge gives what xlwings' own way gives."""

import pytest

from excel import com_server


@pytest.mark.parametrize(
    "call",
    [
        ("XR_CDF", "normal(0, 1)", 0.0),
        ("XR_CDF", "normal(0, 1)", (0.0, 1.0)),
        ("XR_CDF", "normal(0, 1)", ((0.0,), (None,), (1.0,))),
        ("XR_CDF", "normal(0, 1)", ((0.0, 1.0), (2.0, -2146826246))),
        ("XR_CDF", "normal(0, -1)", True),
        ("XR_VAR", (1.0, 2.0, 3.0), 0.5),
    ],
    ids=["cell", "row", "column", "table", "failure", "summary"],
)
def test_plain_values(call):
    # The last argument as a Range object sends the call the long way.
    last = com_server.ComRange(call[-1], call[-1], 1)
    straight = com_server.call_udf("xlrisk_udfs.excel.bridge", "call", call)
    assert straight == com_server.call_udf("xlrisk_udfs.excel.bridge", "call", (*call[:-1], last))


def test_an_argument_that_is_left_out_is_empty():
    call = ("XR_VAR", (1.0, 2.0, 3.0), 0.5, com_server.OMITTED)
    assert com_server.call_udf("xlrisk_udfs.excel.bridge", "call", call) == 2
