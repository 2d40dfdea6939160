"""Names for what the public functions take and give. pandas is named here without being imported."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias

from numpy.typing import ArrayLike

from .checks import Floats

if TYPE_CHECKING:
    import pandas as pd

Numbers: TypeAlias = ArrayLike
"""One number, or numbers in any shape: a list, an array, a Series or a DataFrame. NaN marks a missing value."""

Vector: TypeAlias = ArrayLike
"""One row or column of numbers."""

NamedVector: TypeAlias = ArrayLike | Mapping[str, float]
"""A number for each variable: in their order, or by name in a mapping or a Series. One bare number serves for all."""

Table: TypeAlias = ArrayLike
"""Observations, with a row for each case and a column for each variable. A DataFrame's labels reach the result."""

Matrix: TypeAlias = ArrayLike
"""A matrix. A DataFrame's rows and columns are matched to the variables by their labels."""

Array: TypeAlias = "Floats | pd.Series | pd.DataFrame"
"""Numbers in the form of the input: a pandas object if that was one, and otherwise a numpy array."""
