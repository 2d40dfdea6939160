"""What an auditor asks of a workbook: its models and seeds, and where its numbers cannot be repeated or trusted."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from xlrisk.descriptions.syntax import Call as Description
from xlrisk.descriptions.syntax import parse
from xlrisk.errors import XlriskError
from xlrisk.evidence import Draws, Tail

from ..cells.families import is_family, kinds_of
from ..report.figures import FEW
from ..xlsx.area import Area
from .joined_text import NUMBER, Joins

if TYPE_CHECKING:
    from ..engine.functions.xr_calls import Call
    from .recalculation import Recalculation

_START = re.compile(r"(?:\[1 of \d+\] )?\s*([a-z][a-z0-9 '-]*?)\s*(\(|$)", re.IGNORECASE)
_RAND = re.compile(r"\b(RAND|RANDBETWEEN|RANDARRAY)\(", re.IGNORECASE)
_REMEDIES = {
    "distribution": 'build it with XR_DIST, as in XR_DIST("t", B1)',
    "copula": 'build it with XR_COPULA, as in XR_COPULA("clayton", B1)',
    "other": 'XR_DIST does not build this kind, so make sure that each number goes in as SUBSTITUTE(B1, ",", ".")',
}


@dataclass(frozen=True)
class Finding:
    text: str
    cells: tuple[str, ...]

    @property
    def where(self) -> str:
        more = f" and {len(self.cells) - 5:,} more" if len(self.cells) > 5 else ""
        return ", ".join(self.cells[:5]) + more


@dataclass(frozen=True)
class Audit:
    models: list[Finding]
    seeds: list[Finding]
    warnings: list[Finding]

    def sections(self) -> dict[str, list[Finding]]:
        return {"Models": self.models, "Seeds": self.seeds, "Warnings": self.warnings}


def audit(book: Recalculation) -> Audit:
    calls = [(cell, call) for cell, made in book.calls.items() for call in made]
    draws = [(cell, call, fact) for cell, call in calls for fact in call.evidence if isinstance(fact, Draws)]
    return Audit(
        _grouped([(text, cell) for cell, call in calls for text in _models(call)]),
        _grouped([(_seed(fact), cell) for cell, _, fact in draws if fact.seed is not None]),
        _grouped([*_joined(book), *_unseeded(draws), *_volatile(book), *_shared(draws), *_thin_tails(calls)]),
    )


def _grouped(found: Sequence[tuple[str, str]]) -> list[Finding]:
    cells: dict[str, dict[str, None]] = {}
    for text, cell in found:
        cells.setdefault(text, {})[cell] = None
    return [Finding(text, tuple(places)) for text, places in cells.items()]


def _models(call: Call) -> Iterator[str]:
    """Return the descriptions that a call takes or gives, long ones cut short."""
    for value in (*call.arguments, call.result):
        rows = value if isinstance(value, list) else [[value]]
        for cell in (cell for row in rows[:5000] for cell in row if isinstance(cell, str)):
            start = _START.match(cell)
            if start and (start[2] or start[1].lower().endswith(" copula")) and is_family(start[1]):
                yield cell if len(cell) <= 200 else cell[:197] + "..."


def _seed(fact: Draws) -> str:
    kind, _, name = fact.stream.partition(":")
    return f"seed {fact.seed}" + (f', stream "{name}"' if kind == "named" else "")


def _joined(book: Recalculation) -> Iterator[tuple[str, str]]:
    """A spreadsheet writes a number into text with the decimal mark of the computer that it runs on."""
    joins = Joins(book._calculation, is_wanted=_starts_with_a_family, is_finished=lambda text: bool(_kinds(text)))
    places = [(formula, book._book.address_of(formula)) for formula in book._book.formulas]
    for (sheet, _), defined in book._book.names.items():
        if not isinstance(defined.tree, str):
            owner = "" if sheet is None else f"{book._book.sheets[sheet].name}!"
            places.append((dataclasses.replace(defined, area=Area(sheet or 0, 0, 0)), owner + defined.name))
    for formula, where in places:
        for text in joins.texts_of(formula):
            if NUMBER in text and (kinds := _kinds(text)):
                advice = (
                    "a description is built by joining a number into text, and where the decimal mark is a comma "
                    f"4,5 can read as two values; {_REMEDIES[kinds[0]]}"
                )
                yield advice + ", or with XR_COPULA if it is a copula" * (len(kinds) > 1), where


def _starts_with_a_family(text: str) -> bool:
    start = _START.match(text)
    return bool(start and start[2] and _names_any_family(start[1].lower()))


@functools.lru_cache(1000)
def _names_any_family(name: str) -> bool:
    return is_family(name) or bool(kinds_of(Description(name)))


@functools.lru_cache(1000)
def _kinds(text: str) -> list[str]:
    """Return what the text may describe once it has its numbers, which for a label is nothing."""
    try:
        # This number is also an angle, for the name of a rotated copula.
        call = parse(re.sub(rf"[\d.]*{NUMBER}[\d.{NUMBER}]*", "90", text))
    except XlriskError:
        return []
    return kinds_of(call) if call.values or call.named else []


def _unseeded(draws: Sequence[tuple[str, Call, Draws]]) -> Iterator[tuple[str, str]]:
    for cell, call, fact in draws:
        if fact.seed is None:
            yield f"{call.function} has no seed, so its numbers cannot be repeated; give it one", cell


def _volatile(book: Recalculation) -> Iterator[tuple[str, str]]:
    for formula in book._book.formulas:
        if found := _RAND.search(re.sub(r'"[^"]*"', "", formula.text)):
            text = f"{found[1].upper()} draws afresh at every recalculation; for fixed draws use XR_SAMPLE with a seed"
            yield text, book._book.address_of(formula)


def _shared(draws: Sequence[tuple[str, Call, Draws]]) -> Iterator[tuple[str, str]]:
    users: dict[Draws, list[tuple[str, Call]]] = {}
    for cell, call, fact in draws:
        if fact.seed is not None:
            users.setdefault(fact, []).append((cell, call))
    for fact, found in users.items():
        if len(found) > 1:
            cause = (
                "have the same seed and stream" if fact.stream.startswith("named:") else "have the same seed and model"
            )
            text = (
                f"{len(found):,} calls from {found[0][0]} on {cause} ({_seed(fact)}), so they share their draws; "
                "if they are meant to be independent, give each a stream of its own"
            )
            yield from ((text, cell) for cell, _ in found)


def _thin_tails(calls: Sequence[tuple[str, Call]]) -> Iterator[tuple[str, str]]:
    for cell, call in calls:
        tails = [fact for fact in call.evidence if isinstance(fact, Tail) and fact.beyond < FEW]
        if tails:
            tail = min(tails, key=lambda fact: (fact.beyond, fact.observations))
            text = (
                f"{call.function} rests on {tail.beyond} of {tail.observations:,} observations in the tail; "
                "use more data or draws, or a lower level"
            )
            yield text, cell
