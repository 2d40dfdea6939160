"""The lines that a run has for its user about single cells: slow ones, and those whose copula looks mistaken."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from ..engine.model.book import Book
from ..engine.run.blocks import Remark
from ..xlsx.area import Area

_NOTICEABLE, _LONG = 0.1, 2.0
"""In seconds, these are the least time whose share is given, and the least run in which any cell is called slow."""
_LARGE_SHARE = 0.2


def of_cells(book: Book, remarks: Iterable[Remark]) -> Iterator[str]:
    """A copula with one input is likely a formula that was filled down without a $ in the reference to it."""
    members: dict[str, dict[int, Area]] = {}
    for cell, text, position in sorted(remarks):
        if not position:
            yield f"{book.address(cell)}: {text}"
        elif (holder := members.setdefault(text, {}).setdefault(position, cell)) != cell:
            other = book.address(holder)
            yield f"{book.address(cell)}: it shares position {position} with {other}, so the two move as one"
    for first, *others in (places.values() for places in members.values()):
        if not others:
            yield f"{book.address(first)}: no other input that the outputs use shares its copula or matrix"


def of_time(seconds: Mapping[tuple[str, str], float]) -> Iterator[str]:
    """Name each function that runs trial by trial, and any other slow cells that hold up a long run."""
    total = seconds.get(("", ""), 0.0)
    for (cells, function), own in sorted(
        seconds.items(), key=lambda item: (-item[1] * (item[1] >= _NOTICEABLE), item[0])
    ):
        share = f"took {own / total:.0%} of the time" if own >= _NOTICEABLE else ""
        if function:
            yield f"{cells}: {function} is computed trial by trial, which is slow" + f" and {share}" * bool(share)
        elif cells and total >= _LONG and own >= _LARGE_SHARE * total:
            yield f"{cells}: its formula is slow, and {share}"
