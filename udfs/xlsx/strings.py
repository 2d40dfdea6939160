"""Reads text as a workbook stores it, with escapes such as `_x000D_` for the characters that XML cannot hold."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_LONG = 256


@dataclass
class Escaped:
    """`Escaped` is long text that is decoded only if it is read. @RISK saves its trials as millions of escapes."""

    stored: str

    @functools.cached_property
    def text(self) -> str:
        return unescaped(self.stored)


def string_of(item: Element) -> str | Escaped:
    """Return the text of a shared or inline string, without its formats and its guide to pronunciation."""
    if len(item) == 1 and item[0].tag.endswith("}t"):
        stored = item[0].text or ""
    else:
        stored = "".join(part.text or "" for part in (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")))
    return Escaped(stored) if len(stored) > _LONG and "_x" in stored else unescaped(stored)


def unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    parts = _ESCAPE.split(text)
    parts[1::2] = map(_character, parts[1::2])
    return "".join(parts)


@functools.cache
def _character(digits: str) -> str:
    return chr(int(digits, 16))
