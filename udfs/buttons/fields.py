"""What a button needs from its user, as plain data, and the one place where answers are read and checked."""

from __future__ import annotations

import abc
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Literal

from xlrisk import checks
from xlrisk.errors import InputError

from ..cells.text import read_number

Answers = Mapping[str, Any]
"""Typed text or a value for each field, by the field's name."""
Condition = tuple[str, object]
"""The name of an earlier field, and the value that its answer must have."""


@dataclass(frozen=True)
class Field(abc.ABC):
    """A `Field` is one thing that a button needs to know. Each kind of field is a subclass."""

    kind: ClassVar[str]
    name: str
    label: str
    """A few words for a form."""
    question: str
    """What a prompt asks."""
    default: Any
    _: KW_ONLY
    when: Condition | None = None
    """The field applies only after this answer. Fields that never apply together may share a name."""

    @property
    def default_text(self) -> str:
        """Return the default as a user would type it."""
        return str(self.default)

    @abc.abstractmethod
    def read(self, answer: object) -> Any:
        """Return the value of `answer`, which is typed text or a value already, or refuse it."""


@dataclass(frozen=True)
class Number(Field):
    """A `Number` is any finite number, a confidence level or a seed, as its `domain` says."""

    kind = "number"
    default: float
    domain: Literal["any", "level", "seed"] = "any"

    @property
    def default_text(self) -> str:
        return f"{self.default:.15g}"

    def read(self, answer: object) -> float:
        value = _number(self.name, answer, self.default_text)
        if self.domain == "level":
            return checks.level(value, self.name)
        return checks.whole(self.name, value, low=0) if self.domain == "seed" else value


@dataclass(frozen=True)
class Count(Field):
    """A `Count` is a whole number of `what`, from 1 to `most`. A comma or point in it can only group thousands."""

    kind = "count"
    default: int
    what: str
    most: int

    @classmethod
    def of(cls, name: str, what: str, default: int, most: int, when: Condition | None = None) -> Count:
        """Return a count with the usual label and question."""
        return cls(name, name.capitalize(), f"How many {what}? At most {most:,}.", default, what, most, when=when)

    def read(self, answer: object) -> int:
        name = f"the number of {self.what}"
        if isinstance(answer, str):
            text = answer.strip()
            grouped = all(len(part) == 3 for part in text.replace(",", ".").split(".")[1:]) and "e" not in text.lower()
            answer = read_number(text.replace(",", "").replace(".", "") if grouped else text)
            if answer is None:
                raise InputError(f"{name} is {checks.show(text)}; type a whole number such as {self.default}")
        return checks.whole(name, answer, high=self.most)


@dataclass(frozen=True)
class Choice(Field):
    """A `Choice` is one of a few words, typed in any case. Its value is the word in lower case."""

    kind = "choice"
    default: str
    options: tuple[str, ...]

    def read(self, answer: object) -> str:
        return checks.choice("the answer", answer, self.options)


@dataclass(frozen=True)
class Menu(Field):
    """A `Menu` is a choice among options that are long or may read alike. Its value is the option's number, from 1."""

    kind = "menu"
    default: int
    options: tuple[str, ...]

    def read(self, answer: object) -> int:
        return checks.whole("the choice", _number("the choice", answer, self.default_text), high=len(self.options))


@dataclass(frozen=True)
class YesNo(Field):
    """A `YesNo` is true or false. Its default is no, as in the applications' own dialogs."""

    kind = "yes/no"
    default: Literal[False] = False

    def read(self, answer: object) -> bool:
        return answer if isinstance(answer, bool) else checks.choice("the answer", answer, ("yes", "no")) == "yes"


def gathered(fields: Sequence[Field], answer_to: Callable[[Field], object]) -> Answers:
    """Return the value of each field that applies. Each answer is checked before `answer_to` is asked for the next."""
    values: dict[str, Any] = {}
    for field in fields:
        if field.when is None or field.when in values.items():
            values[field.name] = field.read(answer_to(field))
    return values


def checked(fields: Sequence[Field], answers: Answers) -> Answers:
    """Return the value of each field that applies, with defaults for missing answers. Any other answer is refused."""
    values = gathered(fields, lambda field: answers.get(field.name, field.default))
    for name in answers:
        if name not in values:
            remedy = checks.suggest(str(name), values) if values else "give no answers"
            raise InputError(f"this button does not ask for {checks.show(name)}; {remedy}")
    return values


def _number(name: str, answer: object, example: str) -> float:
    if not isinstance(answer, str):
        return checks.number(name, answer)
    if (value := read_number(answer)) is None:
        raise InputError(f"{name} is {checks.show(answer)}; type a number such as {example}")
    return value
