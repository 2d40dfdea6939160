"""What makes a covariance matrix."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..errors import InputError, RangeError
from ..numerics.matrices import ROUNDING


def covariance_matrix(name: str, values: Any) -> Floats:
    """Return a full symmetric matrix, from itself or one of its triangles."""
    matrix = np.atleast_2d(checks.array(name, values))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"{name} is {' x '.join(map(str, matrix.shape))}; give a square matrix")
    checks.whole(f"the size of {name}", len(matrix), high=checks.MAX_DIM)
    matrix = checks.within(name, np.where(np.isnan(matrix), matrix.T, matrix))
    checks.require(name, matrix, (matrix >= 0) | ~np.eye(len(matrix), dtype=bool), "a variance cannot be negative")
    sds = np.sqrt(matrix.diagonal())
    bounds = np.outer(sds, sds)
    mirrored = np.abs(matrix - matrix.T) <= ROUNDING * bounds
    checks.require(name, matrix, mirrored, "make it equal to its mirror entry, or leave one triangle empty")
    checks.require(name, matrix, np.abs(matrix) <= bounds * (1 + ROUNDING), "keep it within the product of the two sds")
    return (matrix + matrix.T) / 2


def covariance_parts(name: str, matrix: Floats) -> tuple[Floats, Floats]:
    """Return the sds and the correlations. It is those that are checked, so that the variables' units do not matter."""
    sds = np.sqrt(matrix.diagonal())
    units = np.where(sds > 0, sds, 1.0)
    correlations = matrix / units / units[:, None]
    np.fill_diagonal(correlations, 1.0)
    smallest = np.linalg.eigvalsh(correlations)[0]
    if smallest < -ROUNDING:
        raise RangeError(
            f"{name} is not a covariance matrix: the smallest eigenvalue of its correlations is {smallest:.4g}; "
            "repair those with XR_NEAREST_CORR (nearest_correlation in Python)"
        )
    return sds, correlations


def unit_diagonal(products: Floats) -> Floats:
    """Return the correlations of a matrix of covariances, or of sums of products, whose diagonal is above 0."""
    return products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))
