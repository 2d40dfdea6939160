"""The function reference, made from the catalogue."""

from __future__ import annotations

from ..catalog import catalog
from ..declaration import Function
from .markdown import escaped

_INTRODUCTION = """\
# Function reference

Generated from the catalogue; `[x]` is optional. Each example runs in the tests, and a value after `→` is known apart
from xlrisk. [Cells and errors](cells.md) has the rules that all functions follow, and [Descriptions](descriptions.md)
the distributions and copulas that they take.
"""


def page() -> str:
    """Return the reference of every worksheet function, as Markdown."""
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
        lines += ["", *(f"- `{argument.name}`: {escaped(argument.help)}" for argument in function.arguments)]
    value = function.gives if isinstance(function.gives, str | None) else f"{function.gives:.6g}"
    return [*lines, "", "```text", function.example + (f"  → {value}" if value else ""), "```"]
