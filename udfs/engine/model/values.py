"""Values as the engine computes with them: arrays of rows × columns × cells × trials.

Like cells are computed together, and an axis along which a value does not differ has length 1. Most functions see the
last two axes as one, whose places are called lanes. An array of dtype bool holds logical values. In an array of
floats, a cell that is not a number is a NaN whose spare bits give its kind and, for text and errors, its place in a
pool. So moving and choosing cells needs no cases, and arithmetic has a fast path wherever its result is finite. No
other NaN, and no infinity, is ever part of a value.
"""

from __future__ import annotations

import contextlib
import contextvars
import datetime
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...cells import Cell, CellError, Grid
from ...cells.values import ERROR_CODES
from ...xlsx.strings import Escaped
from .signals import Failed, Split

Value: TypeAlias = NDArray[Any]
T = TypeVar("T")

NUMBER, EMPTY, TEXT, LOGICAL, ERROR = range(5)
_INDEX_BITS = 28
_FIRST_OF_A_BLOCK = 1 << _INDEX_BITS - 1
_MOST_CACHED = 256
MOST_DEFERRED = 1 << 48 - _INDEX_BITS
"""The most lanes of one deferred text."""
_NUMERAL = re.compile(r"([-+]?)\$?((?:\d{1,3}(?:,\d{3})+|\d+)\.?\d*|\.\d+)([eE][-+]?\d+)? *(%?)")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?")


def _box(kind: int, payload: Any = 0) -> Any:
    return np.asarray((0x7FF8 + kind << 48) + payload, dtype=np.int64).view(np.float64)[()]


BLANK, FALSE, TRUE = _box(EMPTY), _box(LOGICAL, 0), _box(LOGICAL, 1)
NULL, DIV0, VALUE, REF, NAME, NUM, NA, SPILL, CALC = (_box(ERROR, i) for i in range(len(ERROR_CODES)))


class Pool:
    """The texts and errors of one calculation. A block of trials adds its own to those of its parent."""

    def __init__(self, parent: Pool | None = None, epoch_1904: bool = False) -> None:
        self.parent = parent
        self.epoch_1904: bool = parent.epoch_1904 if parent else epoch_1904
        self.start: int = _FIRST_OF_A_BLOCK if parent else 0
        self.items: list[Any] = [] if parent else [CellError(code) for code in ERROR_CODES]
        self.places: dict[Any, int] = {(error.code, ""): i for i, error in enumerate(self.items)}
        self.spellings: dict[str, list[int]] = {}
        self.deferred: int = parent.deferred if parent else 0
        self.cache: dict[Any, Any] = {}

    def place(self, item: Any) -> int:
        key = (item.code, item.message) if isinstance(item, CellError) else id(item) if type(item) is Escaped else item
        if self.parent and key in self.parent.places:
            return self.parent.places[key]
        if key not in self.places:
            self.places[key] = self.start + len(self.items)
            self.items.append(item)
            self.deferred += callable(item) or type(item) is Escaped
            if isinstance(item, str):
                self.spellings.setdefault(item.lower(), []).append(self.places[key])
        return self.places[key]

    def item(self, place: int) -> Any:
        item = self.parent.item(place) if self.parent and place < self.start else self.items[place - self.start]
        return item.text if type(item) is Escaped else item

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        token = _pool.set(self)
        try:
            with np.errstate(all="ignore"):
                yield
        finally:
            _pool.reset(token)


_pool: contextvars.ContextVar[Pool] = contextvars.ContextVar("pool")


def cached(key: Any, make: Callable[[], T]) -> T:
    """Return what `make` gives, which is kept with the pool in use, since the codes of its texts belong to that."""
    cache = _pool.get().cache
    if key not in cache:
        if len(cache) == _MOST_CACHED:
            del cache[next(iter(cache))]
        cache[key] = make()
    return cache[key]


def is_lasting(value: Value) -> bool:
    """Return whether a value holds no text or error that ends with the pool of its block."""
    pooled = np.isin(kinds(value), (TEXT, ERROR))
    return not (pooled & (boxed(value).view(np.int64) & _FIRST_OF_A_BLOCK != 0)).any()


def adopted(value: Value, pool: Pool) -> Value:
    """Return a value of another pool as one of the pool in use."""
    if is_lasting(value):
        return value
    with pool.in_use():
        cells = each_distinct(value, lambda cell: cell, object)
    return from_grid([cells.ravel().tolist()]).reshape(value.shape)


def uses_1904() -> bool:
    return _pool.get().epoch_1904


def serial(date: datetime.date, epoch_1904: bool) -> float:
    moment = date if isinstance(date, datetime.datetime) else datetime.datetime(date.year, date.month, date.day)
    days = (moment.replace(tzinfo=None) - datetime.datetime(1899, 12, 30)) / datetime.timedelta(days=1)
    return days - 1462 if epoch_1904 else days - (days < 61)


def encode(cell: Any) -> float:
    if isinstance(cell, bool | np.bool_):
        return TRUE if cell else FALSE
    if isinstance(cell, str | Escaped):
        return _box(TEXT, _pool.get().place(cell))
    if isinstance(cell, CellError):
        return _box(ERROR, _pool.get().place(cell))
    if isinstance(cell, datetime.date):
        return serial(cell, uses_1904())
    return BLANK if cell is None else float(cell) if math.isfinite(cell) else NUM


def decode(code: Any) -> Cell:
    if code == code:
        return bool(code) if isinstance(code, bool | np.bool_) else float(code)
    bits = int(np.float64(code).view(np.int64))
    kind, payload = bits >> 48 & 7, bits & (1 << 48) - 1
    if kind in (EMPTY, LOGICAL):
        return None if kind == EMPTY else bool(payload)
    item = _pool.get().item(payload & (1 << _INDEX_BITS) - 1)
    return item(payload >> _INDEX_BITS) if callable(item) else item


def deferred(text_of_trial: Callable[[int], Cell], trials: int) -> Value:
    """Text that differs by trial and is written only if it is read."""
    return _box(TEXT, _pool.get().place(text_of_trial) + (np.arange(trials) << _INDEX_BITS)).reshape(1, 1, -1)


def sources(codes: Value) -> Iterator[tuple[Any, NDArray[Any], NDArray[Any]]]:
    """Groups a vector of cells by content. Deferred text is grouped by its maker, and is not written.

    Each group is its cell or maker, its places in the vector, and the trial that each place asks the maker for.
    """
    bits = boxed(codes).view(np.int64)
    trials = np.where(kinds(codes) == TEXT, (bits & (1 << 48) - 1) >> _INDEX_BITS, 0)
    bits = bits - (trials << _INDEX_BITS)
    for places in grouped(bits):
        code = bits[places[:1]].view(float)
        is_pooled = kinds(code)[0] == TEXT
        item = _pool.get().item(int(bits[places[0]]) & (1 << _INDEX_BITS) - 1) if is_pooled else decode(code[0])
        yield item, places, trials[places]


def grouped(labels: NDArray[Any]) -> list[NDArray[Any]]:
    """The places of each distinct label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []


def single(cell: Any) -> Value:
    return np.array(cell if type(cell) is float and cell - cell == 0 else encode(cell), ndmin=3)


def filled(code: float) -> Value:
    return np.array(code, dtype=float).reshape(1, 1, 1)


def failure(code: str, reason: str) -> Value:
    return single(CellError(code, reason))


def from_grid(rows: Sequence[Sequence[Any]]) -> Value:
    return np.array([[c if type(c) is float and c - c == 0 else encode(c) for c in row] for row in rows])[:, :, None]


def to_grid(value: Value, trial: int = 0) -> Grid:
    plane = value[:, :, trial if value.shape[2] > 1 else 0]
    rows = plane.tolist()
    if plane.dtype != bool:
        for i, j in np.argwhere(plane != plane).tolist():
            rows[i][j] = decode(plane[i, j])
    return rows


def first(value: Value) -> Cell:
    return decode(value.flat[0])


def is_plain(value: Value) -> bool:
    """Whether every cell is a number."""
    if value.dtype == bool:
        return False
    return math.isfinite(value.item()) if value.size == 1 else np.count_nonzero(np.isfinite(value)) == value.size


def boxed(value: Value) -> Value:
    return (value + FALSE.view(np.int64)).view(float) if value.dtype == bool else value


def kinds(value: Value) -> NDArray[Any]:
    if value.dtype == bool:
        return np.full(value.shape, LOGICAL, dtype=np.int8)
    return (value.view(np.int64) >> 48).astype(np.int8) & np.int8(7) * (value != value)


def is_error(value: Value) -> NDArray[np.bool_]:
    """Read as whole numbers, errors are the largest of all cells."""
    return np.zeros(value.shape, bool) if value.dtype == bool else value.view(np.int64) >= 0x7FF8 + ERROR << 48


def is_code(value: Value, code: float) -> NDArray[np.bool_]:
    return boxed(value).view(np.int64) == np.float64(code).view(np.int64)


def is_text(value: Value, test: str | Callable[[str], Any]) -> NDArray[np.bool_]:
    """Where a cell is this text, in any case, or is text that passes this test."""
    pool, result = _pool.get(), np.zeros(value.shape, bool)
    if isinstance(test, str) and not pool.deferred:
        for spellings in (pool.spellings, pool.parent.spellings if pool.parent else {}):
            for place in spellings.get(test.lower(), ()):
                result |= is_code(value, _box(TEXT, place))
    elif (text := kinds(value) == TEXT).any():
        passes = (lambda word: word.lower() == test.lower()) if isinstance(test, str) else test
        result[text] = each_distinct(value[text], lambda word: bool(passes(str(word))), bool)
    return result


def each_distinct(value: Value, function: Callable[[Any], Any], dtype: Any = float) -> NDArray[Any]:
    """A function of a cell, called once for each distinct cell."""
    codes, index = np.unique(boxed(value).view(np.int64), return_inverse=True)
    results = np.empty(len(codes), dtype)
    results[:] = [function(decode(code)) for code in codes.view(np.float64)]
    return results[index].reshape(value.shape)


def as_numbers(value: Value) -> Value:
    """Numbers and errors only: an empty cell is 0, TRUE is 1, and text is read or is #VALUE!."""
    if value.dtype == bool:
        return value.astype(float)
    if is_plain(value) or np.count_nonzero(is_error(value)) == np.count_nonzero(value != value):
        return value
    kind = kinds(value)
    result = np.where((kind == EMPTY) | (kind == LOGICAL), is_code(value, TRUE), value)
    if (text := kind == TEXT).any():
        result[text] = each_distinct(value[text], _number_of_text)
    return result


def as_logical(value: Value) -> tuple[NDArray[np.bool_], Value | None]:
    """Where a value counts as true; and if any cell is neither true nor false, a value with errors in those places."""
    if value.dtype == bool:
        return value, None
    if is_plain(value):
        return value != 0, None
    if (text := kinds(value) == TEXT).any():
        value = value.copy()
        value[text] = each_distinct(value[text], lambda t: {"true": 1, "false": 0}.get(str(t).lower(), VALUE))
    value = as_numbers(value)
    return value != 0, None if is_plain(value) else value


def text_of(cell: Cell) -> str:
    """A cell as `&` writes it."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if not isinstance(cell, float):
        return "" if cell is None else str(cell)
    text = f"{cell + 0.0:.15G}"
    if "E" in text and 1e-9 <= abs(cell) < 1e20:
        return np.format_float_positional(float(text), trim="-")
    return text


def number_of_text(text: str) -> float | None:
    text = text.strip()
    if found := _NUMERAL.fullmatch(text):
        number = float(found[1] + found[2].replace(",", "") + (found[3] or "")) / (100 if found[4] else 1)
        return number if math.isfinite(number) else None
    if _ISO_DATE.fullmatch(text):
        with contextlib.suppress(ValueError):
            return serial(datetime.datetime.fromisoformat(text), uses_1904())
    return None


def _number_of_text(text: Cell) -> float:
    if isinstance(text, CellError):
        return encode(text)
    number = number_of_text(str(text))
    return VALUE if number is None else number


def with_errors(result: Value, *sources: Value | None) -> Value:
    """The result, but where a source holds an error, the first such error."""
    for source in reversed(sources):
        if source is not None and (wrong := is_error(source)).any():
            result = np.where(wrong, source, boxed(result))
    return result


def finite(result: Value) -> Value:
    """A numerical result with #NUM! where it is not finite. Errors that it already holds stay."""
    if result.dtype == bool or is_plain(result):
        return result
    sound = np.isfinite(result) | is_error(result)
    return result if sound.all() else np.where(sound, result, NUM)


def first_error(cells: Value) -> Value | None:
    """For each trial the first error in a range, row by row, or None if no trial has one."""
    wrong = is_error(cells).reshape(-1, *cells.shape[2:])
    if not wrong.any():
        return None
    return np.take_along_axis(cells.reshape(wrong.shape), wrong.argmax(axis=0)[None], axis=0)[None]


def fitted(value: Value, height: int, width: int) -> Value:
    """Stretched or cut to a size: a single row or column repeats, and what is missing is #N/A."""
    value = value[:height, :width]
    rows, columns = (size if size > 1 else wanted for size, wanted in zip(value.shape, (height, width), strict=False))
    value = np.broadcast_to(value, (rows, columns, *value.shape[2:]))
    if (rows, columns) == (height, width):
        return value
    result = np.full((height, width, *value.shape[2:]), NA)
    result[:rows, :columns] = boxed(value)
    return result


def same(value: Value) -> Value:
    """Return one lane of a value that decides a size or a method. Lanes that differ are computed apart."""
    if value[0, 0].size > 1:
        bits = boxed(value).reshape(value.shape[0] * value.shape[1], -1).view(np.int64)
        if (bits != bits[:, :1]).any():
            raise Split(distinct(bits)[1].reshape(value.shape[2:]))
    return value[(slice(None), slice(None), *[slice(1)] * (value.ndim - 2))]


def distinct(columns: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the first place of each distinct column of whole numbers, and for each column which of those it is."""
    differ = columns[(columns != columns[:, :1]).any(axis=1)]
    if len(differ) < 2:
        keys = differ[0] if len(differ) else columns[0]
    elif len(differ) < 32 and differ.min() >= 0 and np.log2(differ.max(axis=1) + 1.0).sum() < 62:
        keys = np.ravel_multi_index(tuple(differ), differ.max(axis=1) + 1)
    else:
        keys = np.ascontiguousarray(differ.T).view(f"V{differ.itemsize * len(differ)}")[:, 0]
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def truncated(value: Value) -> Value:
    """Return the whole part of the first cell of a value, or its error."""
    number = as_numbers(value[:1, :1])
    return np.trunc(number) + 0.0 if is_plain(number) else with_errors(np.trunc(number) + 0.0, number)


def whole(value: Value | None, default: int = 0) -> int:
    """Return a whole number that is the same in all lanes. An error becomes the result of the function."""
    if value is None:
        return default
    number = same(truncated(value))
    if not is_plain(number):
        raise Failed(number)
    return int(number.item())
