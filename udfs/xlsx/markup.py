"""Finds and edits the elements of an XML part as text, so that all else in it stays byte for byte.

An element is only ever reached as a child of its parent. Many names mean one thing in a workbook's main schema and
another in an extension: `f` is a cell's formula and a sparkline's data. ElementTree would tell them apart too, but it
renames prefixes and drops unused ones, and Excel refuses a part whose `mc:Ignorable` names a prefix that is gone.
"""

from __future__ import annotations

import functools
import html
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from xml.sax.saxutils import escape

_ATTRIBUTE = re.compile(r"""\s+([\w:.-]+)\s*=\s*("[^"]*"|'[^']*')""")
_ATTRIBUTES = r"""(?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*+"""
NO_ELEMENT = r"!--.*?-->|!\[CDATA\[.*?]]>|\?.*?\?>"
"""The pattern of a comment, of character data or of an instruction, after its first bracket."""
_START = re.compile(rf"<(?:([\w.-]+:|)([\w.-]+)({_ATTRIBUTES})\s*(/?)>|{NO_ELEMENT})", re.DOTALL)


@dataclass(slots=True)
class Element:
    """An `Element` is a stretch of a part's text, from `start` to `end`. Its content lies from `first` to `last`."""

    xml: str
    prefix: str
    """With its colon, or empty."""
    tag: str
    attributes: str
    start: int
    first: int
    last: int
    end: int

    @property
    def source(self) -> str:
        return self.xml[self.start : self.end]

    @property
    def content(self) -> str:
        return self.xml[self.first : self.last]

    @property
    def link(self) -> str:
        """This is the id of the relationship that the element names, or empty text."""
        return next((value[1:-1] for name, value in _ATTRIBUTE.findall(self.attributes) if name.endswith(":id")), "")

    def get(self, name: str) -> str | None:
        """Return the value of an attribute."""
        for found in _ATTRIBUTE.finditer(self.attributes):
            if found[1] == name:
                return html.unescape(found[2][1:-1])
        return None

    def children(self, *tags: str) -> Iterator[Element]:
        """Return the children with any of these local names, or with no names all of them."""
        return (child for child in _elements(self.xml, self.first, self.last) if not tags or child.tag in tags)

    def child(self, tag: str) -> Element | None:
        return next(self.children(tag), None)

    def __getitem__(self, tag: str) -> Element:
        """Return a child that must be there."""
        if (child := self.child(tag)) is None:
            raise ValueError(f"a {self.tag} has no {tag}")
        return child

    def descendants(self) -> Iterator[Element]:
        for child in self.children():
            yield child
            yield from child.descendants()

    def changed(self, content: str | None = None, **attributes: str | None) -> str:
        """Return the element's text with other content, or with attributes set. One that is set to None is removed."""
        name, content = self.prefix + self.tag, self.content if content is None else content
        opening = f"<{name}{with_attributes(self.attributes, **attributes)}"
        return f"{opening}>{content}</{name}>" if content else f"{opening}/>"

    def mapped(self, change: Callable[[Element], str]) -> str:
        """Return the element's text with each child replaced by what `change` makes of it."""
        return self.changed("".join(map(change, self.children())))

    def without(self, unwanted: Callable[[Element], bool]) -> str:
        return self.mapped(lambda child: "" if unwanted(child) else child.source)

    def rewritten(self, rule: Callable[[Element], str | None]) -> str:
        """Return the element's text as a rule gives it. Where the rule gives None, it is asked about each child."""
        if (text := rule(self)) is not None:
            return text
        return self.mapped(lambda child: child.rewritten(rule)) if any(self.children()) else self.source

    def replaced(self, text: str) -> str:
        """Return the whole part, with this text in the element's place."""
        return self.xml[: self.start] + text + self.xml[self.end :]

    def appended(self, child: str) -> str:
        """Return the whole part, with a last child for this element."""
        return self.replaced(self.changed(self.content + child))

    def inserted(self, child: str, after: Collection[str]) -> str:
        """Return the whole part, with a new child that follows those of the given names, or else comes first."""
        at = max((other.end for other in self.children() if other.tag in after), default=self.first)
        return self.replaced(self.changed(self.xml[self.first : at] + child + self.xml[at : self.last]))

    def new(self, tag: str, content: str = "", **attributes: str | None) -> str:
        """Return the text of a new element in the namespace of this one."""
        return Element("", self.prefix, tag, "", 0, 0, 0, 0).changed(content, **attributes)


def root(xml: str) -> Element:
    for element in _elements(xml, 0, len(xml)):
        return element
    raise ValueError("a part is empty")


def with_attributes(attributes: str, **changes: str | None) -> str:
    """Attributes keep their places, and new ones come last."""

    def written(name: str) -> str:
        value = changes.pop(name)
        return "" if value is None else ' {}="{}"'.format(name, escape(value, {'"': "&quot;"}))

    if changes:
        attributes = _ATTRIBUTE.sub(lambda old: written(old[1]) if old[1] in changes else old[0], attributes)
    return attributes + "".join(map(written, list(changes)))


def _elements(xml: str, at: int, stop: int) -> Iterator[Element]:
    while found := _START.search(xml, at, stop):
        prefix, tag, attributes, is_empty = found.groups()
        at = last = found.end()
        if tag:
            if not is_empty:
                last, at = _end_tag(xml, prefix + tag, at, stop)
            yield Element(xml, prefix, tag, attributes, found.start(), found.end(), last, at)


def _end_tag(xml: str, name: str, at: int, stop: int) -> tuple[int, int]:
    depth = 1
    for found in _tags_named(name).finditer(xml, at, stop):
        depth += 1 if found[1] else -1 if found[2] else 0
        if not depth:
            return found.span()
    raise ValueError(f"a {name} is never closed")


@functools.lru_cache(maxsize=1024)
def _tags_named(name: str) -> re.Pattern[str]:
    """The first group is set for a start tag, and the second for an end tag."""
    name = re.escape(name)
    return re.compile(rf"<(?:({name}){_ATTRIBUTES}\s*>|(/){name}\s*>|{NO_ELEMENT})", re.DOTALL)
