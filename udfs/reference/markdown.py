"""Help texts and docstrings as Markdown."""

from __future__ import annotations

import inspect
import itertools
import re
import textwrap

_CODE_OR_MARKUP = re.compile(r"(`[^`]*`)|[*<](?=\S)|(?<!\w)_(?=\w)|^>", re.MULTILINE)


def escaped(text: str) -> str:
    """Return the text with a backslash before each sign that Markdown would take for markup, except in backticks."""
    return _CODE_OR_MARKUP.sub(lambda found: found[1] or "\\" + found[0], text)


def code(language: str, text: str) -> str:
    """Return a fenced block."""
    return f"```{language}\n{text}\n```"


def paragraphs(docstring: str | None) -> list[str]:
    """Return the paragraphs of a docstring, with each example as a fenced block."""
    text = re.sub(r"\A((?:(?!>>> ).+\n)+)(?=>>> )", r"\1\n", inspect.cleandoc(docstring or ""))
    found = []
    for is_example, parts in itertools.groupby(filter(None, text.split("\n\n")), _is_example):
        if is_example:
            found.append(code("pycon", textwrap.dedent("\n\n".join(parts))))
        else:
            found += [part if part.startswith("    ") else escaped(part) for part in parts]
    return found


def _is_example(paragraph: str) -> bool:
    return paragraph.lstrip().startswith(">>> ")


def anchor(heading: str) -> str:
    """Return the name by which a link reaches a heading."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
