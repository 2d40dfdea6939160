"""Parses a large XML part a piece at a time, so that its whole tree is never in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

_CHARACTERS = 2**15


def pieces(xml: str, path: str, advance: Callable[[int], None]) -> Iterator[Element]:
    """Yield the children of the element at `path` from the root, several at a time, in an element of the same tag.

    The last piece is the root, with all that is left in it. `advance` is told each number of characters parsed.
    `iterparse` would do, but it takes a step in Python for every element, however deep.
    """
    builder = TreeBuilder()
    document = builder.start("document", {})  # A builder gives no other way to its tree before the end.
    parser, parent = XMLParser(target=builder), None
    for at in range(0, len(xml), _CHARACTERS):
        parser.feed(text := xml[at : at + _CHARACTERS])
        if parent is None and len(document):
            parent = document[0].find(path)
        if parent is not None and len(parent) > 1:
            piece = Element(parent.tag)
            piece[:], parent[:] = parent[:-1], parent[-1:]  # The last child may be unfinished.
            yield piece
        advance(len(text))
    builder.end("document")
    parser.close()
    yield document[0]


def namespace(element: Element) -> str:
    """Return the start of an element's tag, with its braces, or empty text if it is in no namespace."""
    return element.tag[: element.tag.find("}") + 1]
