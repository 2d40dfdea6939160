"""Labelled pandas input gives labelled output. pandas is imported only once a result needs it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .checks import Floats, array, is_labelled, show
from .errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def columns_of(data: Any) -> list[Any] | None:
    """Return the column labels of a DataFrame, or the keys of a mapping."""
    if isinstance(data, Mapping):
        return list(data)
    return list(data.columns) if is_labelled(data) and data.ndim == 2 else None


def rows_of(data: Any) -> pd.Index | None:
    """Return the row labels of a Series or a DataFrame."""
    return data.index if is_labelled(data) else None


def require_aligned(names: str, first: Any, second: Any) -> None:
    """Refuse two pandas objects whose rows have different labels. `names` names the two, as in "x and y"."""
    if is_labelled(first) and is_labelled(second) and not first.index.equals(second.index):
        raise InputError(f"{names} have different row labels; align them, or give their values only")


def matrix_labels(matrix: Any, name: str = "matrix") -> list[Any] | None:
    """Return the names of a matrix's variables, from its top or its side."""
    if not is_labelled(matrix) or matrix.ndim != 2:
        return None
    top, side = columns_of(matrix) or [], list(matrix.index)
    if top != side and set(top) == set(side):
        raise InputError(f"{name} has its rows in another order than its columns; put both in the same order")
    counting = list(range(len(top)))
    return top if top != counting else side if side != counting else None


def order_of(name: str, names: Sequence[Any] | None, labels: Sequence[Any] | None) -> list[int] | None:
    """Return each label's place among an input's own names, in any case, or None if only positions can match."""
    if not names or not labels or len(names) != len(labels):
        return None
    given, wanted = ([" ".join(str(word).lower().split()) for word in words] for words in (names, labels))
    if set(given) == set(wanted) and len(set(given)) == len(given):
        return [given.index(word) for word in wanted]
    if any(one != other and one in wanted for one, other in zip(given, wanted, strict=True)):
        raise InputError(f"{name} is for {show(list(names))} where {show(list(labels))} are due; use the same names")
    return None


def names_of(values: Any) -> list[Any] | None:
    """Return the keys of a mapping, or the labels of a Series that has names for them."""
    if isinstance(values, Mapping):
        return list(values)
    named = is_labelled(values) and values.ndim == 1 and all(isinstance(key, str) for key in values.index)
    return list(values.index) if named else None


def by_name(name: str, values: Any, labels: Sequence[Any] | None) -> Any:
    """Return named values in the order of the variables' labels. Others stay as they are."""
    names = names_of(values)
    if names is None:
        return values
    if labels is not None and (set(names) != set(labels) or len(names) != len(labels)):
        raise InputError(
            f"{name} is for {show(names)} and the variables are {show(list(labels))}; use the same names, each once"
        )
    return [values[label] for label in labels or names]


def matrix_in_order(name: str, matrix: Any, labels: Sequence[Any] | None) -> Any:
    """Return a square matrix with names, in the order of the variables' labels. Anything else stays as it is."""
    order = order_of(name, matrix_labels(matrix, name), labels)
    return matrix if order is None or len(matrix) != len(order) else array(name, matrix)[np.ix_(order, order)]


def like(source: Any, values: Floats) -> Any:
    """Return an element-by-element result in the form of its input: a float, an array or a pandas object."""
    if is_labelled(source):
        import pandas as pd

        if values.ndim == 2:
            return pd.DataFrame(values, index=source.index, columns=source.columns)
        if values.ndim == 1:
            return pd.Series(values, index=source.index, name=source.name if source.ndim == 1 else None)
    return float(values) if np.ndim(values) == 0 else values


def framed(values: Floats, columns: Sequence[Any] | None, index: Sequence[Any] | None = None) -> Any:
    """Return a DataFrame where there are labels, else the array itself."""
    if columns is None:
        return values
    import pandas as pd

    return pd.DataFrame(values, columns=columns, index=index)


def result_table(rows: Mapping[str, Sequence[Any]], columns: Sequence[str]) -> pd.DataFrame:
    """Return a table of results, labelled down the side and across the top. NaN marks an entry that does not apply."""
    import pandas as pd

    return pd.DataFrame(list(rows.values()), index=list(rows), columns=list(columns))


def summary_table(
    estimates: Mapping[str, Sequence[Any]], figures: Mapping[str, Any], columns: Sequence[str]
) -> pd.DataFrame:
    """Return a table of estimates with their errors, and under them figures that fill the first column only."""
    rest = [math.nan] * (len(columns) - 1)
    return result_table({**estimates, **{name: [value, *rest] for name, value in figures.items()}}, columns)


def variable_names(labels: list[Any] | None, count: int) -> list[str]:
    """Return the labels where they tell the variables apart, else their positions."""
    names = [str(label) for label in labels or ()]
    return names if len(set(names)) == count else [f"column {i + 1}" for i in range(count)]


def pair_names(labels: list[Any] | None, count: int) -> list[str]:
    """Return a name for each pair of variables, in the order of `np.triu_indices`."""
    return [f"{first} and {second}" for first, second in itertools.combinations(variable_names(labels, count), 2)]
