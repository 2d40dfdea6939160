"""The messages between Calc and its worker: numbers, text and nested lists, each message after its length.

They are marshalled because 500,000 numbers then take 0.03 s, and 0.6 s as JSON. The format is fixed at version 2, which
every Python 3 reads, and it travels only over pipes between a process and its own child.
"""

from __future__ import annotations

import marshal
import struct
from typing import IO, Any

GREETING = b"xlrisk worker 1\n"
"""What a worker says once it is ready. The number changes with the messages."""
PADDING = "padding"
"""An extension adds this to a press if it passes over blank sheets that come before those to be added."""

ERRORS = {"#NUM!": 503, "#VALUE!": 519, "#NULL!": 521, "#REF!": 524, "#NAME?": 525, "#DIV/0!": 532, "#N/A": 32767}
_CODES = {number: code for code, number in ERRORS.items()}
_LENGTH = struct.Struct("<Q")
_QUIET_NAN = 0x7FF8 << 48


def pack(message: Any) -> bytes:
    body = marshal.dumps(message, 2)
    return _LENGTH.pack(len(body)) + body


def send(stream: IO[bytes], message: Any) -> None:
    stream.write(pack(message))
    stream.flush()


def receive(stream: IO[bytes]) -> Any:
    """The next message. EOFError if the other side has gone."""
    (length,) = _LENGTH.unpack(_exactly(stream, _LENGTH.size))
    return marshal.loads(_exactly(stream, length))


def _exactly(stream: IO[bytes], length: int) -> bytes:
    data = stream.read(length)
    if len(data) < length:
        raise EOFError
    return data


def error_value(code: str) -> float:
    """Calc holds an error as a NaN that carries the error's number."""
    return struct.unpack("<d", _LENGTH.pack(_QUIET_NAN | ERRORS.get(code, ERRORS["#VALUE!"])))[0]


def error_code(number: int) -> str:
    """Calc has errors that Excel lacks, such as Err:502. They count as #VALUE!."""
    return _CODES.get(number, "#VALUE!")


def error_in(nan: float) -> str:
    return error_code(_LENGTH.unpack(struct.pack("<d", nan))[0] & 0xFFFF)
