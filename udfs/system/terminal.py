"""Users' text on a terminal."""

import io
import re
import sys

_ESCAPES = "backslashreplace"


def escape_what_streams_lack() -> None:
    """A pipe on Windows has a code page of 256 characters. Any other is then written as an escape."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_ESCAPES)


def printable(text: str) -> str:
    """Text from a file must not steer the terminal. The result is as long as it will be in print, for columns."""
    encoding = sys.stdout.encoding or "utf-8"
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).encode(encoding, _ESCAPES).decode(encoding)


def message_of(error: BaseException) -> str:
    """Return what a user is told of an error. The system's own gives its file and its cause, without its number."""
    return f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else str(error)


def complain(error: BaseException) -> None:
    """Write an error as one line on standard error, after whatever has been printed."""
    print(end="", flush=True)
    print(f"xlrisk: {message_of(error)}", file=sys.stderr)
