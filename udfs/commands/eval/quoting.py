"""Formulas as a shell delivers them.

Only one way to quote suits cmd, Windows PowerShell and sh alike: double quotes around the formula, and none within it.
So text may stand in single quotes. With the other way round, cmd keeps the single quotes, both Windows shells drop the
double ones, and the formula falls apart at its spaces.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Sequence

from xlrisk.checks import show
from xlrisk.errors import InputError

from ...cells.families import is_family
from ...engine.model.syntax import BRACKETS, QUOTED_SHEET, TEXT, Call, Name, tree_of, walk

ADVICE = """put double quotes around a formula and single quotes around its text: "=XR_ES('gamma(3, 1)', 0.99)\""""

_QUOTED = re.compile(rf"{TEXT}|{BRACKETS}|{QUOTED_SHEET}!|'(?P<text>(?:[^']|'')*+)'")
"""It passes over what a formula quotes in its own ways, and finds the `text` that stands in single quotes."""


def with_double_quotes(formula: str) -> str:
    """Return the formula as a spreadsheet writes it. Within single quotes, two stand for an apostrophe."""

    def rewritten(found: re.Match[str]) -> str:
        text = found["text"]
        return found[0] if text is None else '"' + text.replace("''", "'").replace('"', '""') + '"'

    return _QUOTED.sub(rewritten, formula)


def check_whole(arguments: Sequence[str]) -> None:
    """Refuse the arguments if a shell has plainly taken a formula apart, or left its own quotes on it."""
    for argument in arguments:
        if re.match(r"'(=|XR_\w+\()", argument, re.IGNORECASE) and not re.match(f"{QUOTED_SHEET}!", argument):
            raise InputError(f"the formula arrived as {argument[:40]} since cmd does not know single quotes; {ADVICE}")
    for start, first in enumerate(arguments):
        pieces = [first, *itertools.takewhile(lambda piece: not piece.startswith("="), arguments[start + 1 :])]
        if _open_brackets(first) > 0 and any(_open_brackets(piece) < 0 for piece in pieces):
            raise InputError(f"the shell has split a formula after {show(first)}; {ADVICE}")


def lost_quotes(formula: str, tables: Collection[str]) -> str | None:
    """Return what to say if text stands bare in a formula with no quotes left, as PowerShell 5.1 and cmd leave it."""
    if '"' in formula:
        return None
    tree, known = tree_of(formula, 0, 0, names=tables), set(tables)
    calls = [node for node in walk(tree) if isinstance(node, Call)]
    for call in calls:
        if call.name in ("LET", "LAMBDA"):
            known |= {node.name.lower() for node in call.arguments if isinstance(node, Name)}
    given = (node for call in calls if call.name.startswith("XR_") for each in call.arguments for node in walk(each))
    words = [
        node.name
        for node in given
        if (isinstance(node, Name) or (isinstance(node, Call) and is_family(node.name)))
        and node.name.lower() not in known
    ]
    if isinstance(tree, str):
        words = [word for word in re.findall(r"[(,{]\s*([A-Za-z][A-Za-z ]*)\(", formula) if is_family(word)]
    return f"if {words[0].lower()} is meant as text, the shell has dropped its quotes; {ADVICE}" if words else None


def _open_brackets(piece: str) -> int:
    bare = _QUOTED.sub("", piece)
    return bare.count("(") - bare.count(")")
