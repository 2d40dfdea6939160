"""The function reference, from the catalogue: `python -m xlrisk_udfs.reference docs/reference/functions.md`."""

from __future__ import annotations

import argparse
import re
import sys
from pathlib import Path

from xlrisk.errors import XlriskError

from .catalog import Function, catalog
from .files import atomic_output
from .terminal import complain

_INTRODUCTION = """\
# Function reference

Generated from the catalogue; `[x]` is optional. Each example runs in the tests, and a value after `→` is known apart
from xlrisk. [Cells and errors](cells.md) has the rules that all functions follow, and [Descriptions](descriptions.md)
the distributions and copulas that they take.
"""


def reference() -> str:
    topics: dict[str, list[Function]] = {}
    for function in sorted(catalog().values(), key=lambda function: function.topic.lower()):
        topics.setdefault(function.topic, []).append(function)
    lines = [_INTRODUCTION, "| Topic | Functions |", "|---|---|"]
    for topic, functions in topics.items():
        lines.append(f"| {topic} | {', '.join(f'[{f.name}](#{f.name.lower()})' for f in functions)} |")
    for topic, functions in topics.items():
        lines += ["", f"## {topic}", *(line for function in functions for line in _entry(function))]
    return "\n".join(lines) + "\n"


def _entry(function: Function) -> list[str]:
    lines = ["", f"### {function.name}", "", f"`{function.usage}`", "", function.summary]
    if function.details:
        lines += ["", function.details]
    if function.arguments:
        lines += ["", *(f"- `{argument.name}`: {_escaped(argument.help)}" for argument in function.arguments)]
    value = function.gives if isinstance(function.gives, str | None) else f"{function.gives:.6g}"
    return [*lines, "", "```text", function.example + (f"  → {value}" if value else ""), "```"]


def _escaped(text: str) -> str:
    return re.sub(r"([*<])(?=\S)", r"\\\1", text)


def main() -> None:
    """The page is UTF-8 with LF on every system. The `>` of Windows PowerShell would make it UTF-16."""
    parser = argparse.ArgumentParser(prog="python -m xlrisk_udfs.reference", description="The function reference.")
    parser.add_argument("file", nargs="?", type=Path, help="Where to write it. With none, it is printed.")
    file, page = parser.parse_args().file, reference().encode()
    if file is None:
        sys.stdout.buffer.write(page)
        return
    try:
        with atomic_output(file) as temporary:
            temporary.write_bytes(page)
    except (XlriskError, OSError) as error:
        complain(error)
        sys.exit(1)


if __name__ == "__main__":
    main()
