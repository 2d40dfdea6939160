"""The Python reference, made from `__all__`: a page of contents and named types, and a page for each package."""

from __future__ import annotations

import importlib
import inspect
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from . import entries, source
from .markdown import anchor, code, paragraphs

TOPICS: dict[str, dict[str, str]] = {
    "xlrisk": {
        "Distributions": "distributions",
        "Copulas": "copulas",
        "Dependence": "dependence",
        "Fitting": "fitting",
        "Sampling": "sampling",
        "Risk measures": "measures",
        "Errors": "errors",
        "Any model": "",
    },
    "xlrisk.credit": {
        "Loan books": "",
        "Default rates and mixtures": "mixtures",
        "Rating migration": "migration",
        "Single firms": "firms",
        "Credit derivatives": "derivatives",
    },
    "xlrisk.market": {
        "Returns, VaR and ES": "prices portfolio",
        "Volatility and correlation": "",
        "Backtests": "backtests rolling",
    },
    "xlrisk.extremes": {
        "Distributions": "distributions spliced",
        "Peaks over a threshold": "",
        "Block maxima": "maxima",
        "Two tails together": "joint_tail",
    },
    "xlrisk.aggregate": {"Compound losses and layers": "", "Common shocks": "shocks", "Operational risk": "indicators"},
    "xlrisk_udfs": {"Workbooks": ""},
}
"""Each package's topics, with the modules or folders that belong to them. The one with none takes the rest."""

_INTRODUCTION = """\
# Python reference

Generated from the source. It lists the whole public interface, and every other name is internal. Each example runs in
the tests. `import xlrisk` also gives `xlrisk.credit`, `.market`, `.extremes` and `.aggregate`, and `xlrisk.__version__`
is the version. [Descriptions](descriptions.md) tells how a model is written as text, and [Methods](methods.md) has the
conventions. The [named types](#named-types) of the signatures are explained below."""

_TYPES = """\
## Named types

These names are for reading the signatures, and are not imported. `np` is numpy and `pd` is pandas; `ArrayLike` and
`NDArray` are those of `numpy.typing`."""


class Entry(NamedTuple):
    """A function or class on the page of a package. One that is not exported is a base that has public members."""

    package: str
    name: str
    found: Any
    exported: bool = True

    @property
    def heading(self) -> str:
        return entries.heading(self.name, self.found)

    def link(self, folder: str = "", within: str = "") -> str:
        """Return a link from the page of the package `within`, or from one that reaches the pages through `folder`."""
        page = "" if within == self.package else f"{folder}{self.package}.md"
        return f"[`{self.name}`]({page}#{anchor(self.heading)})"


def pages() -> dict[str, str]:
    """Return the text of each page, by its path within the folder of the reference."""
    exported = list(_exported())
    listed = exported + list(_shared_bases(exported))
    found = {"python.md": _contents_page(listed)}
    found |= {f"python/{package}.md": _package_page(package, listed) for package in TOPICS}
    return {name: "\n\n".join(parts) + "\n" for name, parts in found.items()}


def _exported() -> Iterator[Entry]:
    for package in TOPICS:
        module = importlib.import_module(package)
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name.lower())):
            if callable(found := getattr(module, name)):
                yield Entry(package, name, found)


def _shared_bases(exported: list[Entry]) -> Iterator[Entry]:
    """Yield each base that is not exported and yet gives public members, on the page of its first heir."""
    seen = {entry.found for entry in exported}
    for entry in exported:
        for base in entries.bases(entry.found) if inspect.isclass(entry.found) else ():
            if base not in seen and (entries.members(base) or source.attributes(base)):
                seen.add(base)
                yield Entry(entry.package, base.__name__, base, exported=False)


def _topics(package: str, listed: list[Entry]) -> dict[str, list[Entry]]:
    topic_of = {folder: topic for topic, folders in TOPICS[package].items() for folder in folders.split(" ")}
    topics: dict[str, list[Entry]] = {topic: [] for topic in TOPICS[package]}
    for entry in listed:
        if entry.package == package:
            folder = entry.found.__module__.removeprefix(f"{package}.").removeprefix("xlrisk.").partition(".")[0]
            topics[topic_of.get(folder, topic_of[""])].append(entry)
    return {topic: found for topic, found in topics.items() if found}


def _table(package: str, listed: list[Entry], folder: str = "", within: str = "") -> str:
    rows = [
        f"| {topic} | {', '.join(entry.link(folder, within) for entry in found if entry.exported)} |"
        for topic, found in _topics(package, listed).items()
    ]
    return "\n".join(["| Topic | Names |", "|---|---|", *rows])


def _contents_page(listed: list[Entry]) -> Iterator[str]:
    yield _INTRODUCTION
    for package in TOPICS:
        yield from (f"## {package}", _summary(package), _table(package, listed, folder="python/"))
    yield _TYPES
    for name, found in sorted(_named_types(listed).items()):
        yield f"### {name}"
        if isinstance(found, source.Variable):
            yield from (code("python", f"{name} = {found.value}"), *paragraphs(found.docstring))
        else:
            yield from paragraphs(found.__doc__)[:1]


def _summary(package: str) -> str:
    return paragraphs(importlib.import_module(package).__doc__)[0]


def _named_types(listed: list[Entry]) -> dict[str, source.Variable | type]:
    """Return the types that the signatures name and that have no entry, with those that their definitions name."""
    waiting = [
        (module, str(inspect.signature(function)))
        for entry in listed
        for function in entries.functions(entry.found)
        for module in (function.__module__, entry.found.__module__)
    ]
    known, named = {entry.name for entry in listed}, {}
    while waiting:
        module, text = waiting.pop()
        for name in re.findall(r"(?<![\w.])_?[A-Z]\w+", text):
            if name not in known and (definition := source.definition(module, name)):
                home, named[name] = definition
                known.add(name)
                if isinstance(found := named[name], source.Variable):
                    waiting.append((home, found.value))
    return named


def _package_page(package: str, listed: list[Entry]) -> Iterator[str]:
    yield from (f"# {package}", _summary(package))
    yield "Generated from the source. The [Python reference](../python.md#named-types) explains the named types."
    yield _table(package, listed, within=package)
    for topic, found in _topics(package, listed).items():
        yield f"## {topic}"
        for entry in found:
            yield f"### {entry.heading}"
            yield from _entry(entry, listed)


def _entry(entry: Entry, listed: list[Entry]) -> list[str]:
    path = f"{entry.package}.{entry.name}"
    if not inspect.isclass(entry.found):
        return entries.function_entry(path, entry.found)
    if not entry.exported:
        heirs = [e for e in listed if e.exported and inspect.isclass(e.found) and issubclass(e.found, entry.found)]
        eldest = [heir for heir in heirs if not any(other.found in entries.bases(heir.found) for other in heirs)]
        sentence = f"This base is not exported. It gives these members to {_links(eldest, entry.package)}."
        return [sentence, *entries.member_entries(entry.found)]
    bases = [other for base in entries.bases(entry.found) for other in listed if other.found is base]
    return entries.class_entry(path, entry.found, f"It inherits from {_links(bases, entry.package)}." * bool(bases))


def _links(found: list[Entry], within: str) -> str:
    links = [entry.link(within=within) for entry in found]
    return " and ".join(filter(None, [", ".join(links[:-1]), *links[-1:]]))
