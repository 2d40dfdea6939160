"""Multivariate normal, t, normal mean-variance mixture and Pareto samples."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..copulas.margins import through_margins
from ..dependence.covariance import covariance_matrix, covariance_parts
from ..descriptions.model import as_call, find_family
from ..distributions import distribution
from ..distributions.base import DistributionLike
from ..errors import InputError, RangeError
from ..labels import by_name, framed, matrix_labels, names_of
from ..numerics.logs import quiet
from ..numerics.matrices import lower_factor
from ..randomness import Block, Source, Stream
from ..types import Matrix, NamedVector
from .mixing import GeneralisedInverseGaussian

if TYPE_CHECKING:
    import pandas as pd


def mvnormal_sample(
    mean: NamedVector, covariance: Matrix, n: int, seed: int | None = None, stream: Stream = None
) -> Floats | pd.DataFrame:
    """Return `n` rows of a multivariate normal law, with a column for each variable.

    `mean` has a number for each variable, or one for all. The matrix `covariance` may be singular, and one triangle of
    it is enough, with NaN in the other. `seed` and `stream` fix the draws, as in `xlrisk.sample`. If either argument
    names the variables, the result is a DataFrame, which records the seed and versions in its `attrs`.

    >>> import xlrisk
    >>> draws = xlrisk.mvnormal_sample({"bonds": 3, "shares": 7}, [[4, 3], [3, 9]], 50_000, seed=1)
    >>> round(xlrisk.pearson(draws["bonds"], draws["shares"]), 1)
    0.5
    """
    return _mixture({"mean": mean, "covariance": covariance, "skew": 0}, "normal", None, n, seed, stream)


def mvt_sample(
    location: NamedVector, dispersion: Matrix, df: float, n: int, seed: int | None = None, stream: Stream = None
) -> Floats | pd.DataFrame:
    """Return `n` rows of a multivariate t law with `df` degrees of freedom, from 0.1 to 1,000,000.

    `location` has the centre of each variable, or one for all. `dispersion` is a matrix, and the covariance is
    dispersion × df / (df - 2), not the dispersion. `seed` and `stream` fix the draws, as in `xlrisk.sample`. If the
    variables have names, the result is a DataFrame, which records the seed and versions in its `attrs`.

    >>> import xlrisk
    >>> draws = xlrisk.mvt_sample(0, [[1, 0.5], [0.5, 1]], 12, 50_000, seed=1)
    >>> draws.var(axis=0).round(1).tolist()
    [1.2, 1.2]
    """
    df = checks.between("df", df, 0.1, 1e6)
    return mixture_sample(location, dispersion, GeneralisedInverseGaussian(-df / 2, df, 0), n, seed, stream)


def mixture_sample(
    location: NamedVector,
    dispersion: Matrix,
    mixing: DistributionLike | GeneralisedInverseGaussian,
    n: int,
    seed: int | None = None,
    stream: Stream = None,
    skew: NamedVector = 0,
) -> Floats | pd.DataFrame:
    """Return `n` rows of the normal mean-variance mixture location + W skew + sqrt(W) Z.

    Z is normal with mean 0 and the covariance matrix `dispersion`. `location` and `skew` each have a number for each
    variable, or one for all. W is drawn from `mixing`, which is any distribution with no negative values, or
    "gig(index, chi, psi)" for the generalised hyperbolic family: index -0.5 is the NIG, and gig(-df/2, df, 0) the t.
    `seed` and `stream` fix the draws, as in `xlrisk.sample`. If the variables have names, the result is a DataFrame,
    which records the seed and versions in its `attrs`.

    >>> import xlrisk
    >>> draws = xlrisk.mixture_sample(0, [[1, 0.5], [0.5, 1]], "gamma(2, 0.5)", 50_000, seed=1, skew=[0.3, -0.2])
    >>> draws.mean(axis=0).round(1).tolist()
    [0.3, -0.2]
    """
    if isinstance(mixing, str):
        call = as_call(mixing, "distribution")
        if find_family(GeneralisedInverseGaussian.kind, call.name):
            mixing = GeneralisedInverseGaussian._build(call.values, call.named)
    given = {"location": location, "dispersion": dispersion, "skew": skew}
    if isinstance(mixing, GeneralisedInverseGaussian):
        return _mixture(given, mixing, mixing._draw, n, seed, stream)
    law = distribution(mixing)
    if law.quantile(0) < 0:
        raise RangeError(f"mixing is {checks.show(law)}, which can be negative; use a variance such as gamma(2, 0.5)")
    return _mixture(given, law, lambda block: through_margins(block.uniform(1), [law])[:, 0], n, seed, stream)


def mvpareto_sample(
    shape: float, scales: NamedVector, n: int, seed: int | None = None, stream: Stream = None
) -> Floats | pd.DataFrame:
    """Return `n` rows with P(all X_i > x_i) = (1 + sum of x_i / scale_i)^-shape, a column for each of `scales`.

    `shape` and the scales are above 0. The margins are pareto(shape, scale), the copula is the survival Clayton with
    theta 1 / shape, and for a shape above 2 every correlation is 1 / shape. `seed` and `stream` fix the draws, as in
    `xlrisk.sample`. Scales with names give a DataFrame, which records the seed and versions in its `attrs`.

    >>> import xlrisk
    >>> draws = xlrisk.mvpareto_sample(2, {"fire": 100, "storm": 300}, 20_000, seed=1)
    >>> round(xlrisk.kendall(draws["fire"], draws["storm"]), 1)
    0.2
    """
    labels = names_of(scales)
    shape, sizes = checks.positive("shape", shape), checks.vector("scales", by_name("scales", scales, labels))
    checks.require("scales", sizes, sizes > 0, "use a number above 0")
    checks.whole("the number of scales", len(sizes), high=checks.MAX_DIM)

    @quiet
    def draw(block: Block) -> Floats:
        return _finite(block.exponential(len(sizes)) * sizes * np.exp(-block.log_gamma(shape))[:, None])

    source = Source.of(seed, stream, "pareto", shape, sizes)
    return source.recorded_in(framed(source.collect(draw, n, len(sizes)), labels))


def _mixture(
    given: dict[str, Any], model: Any, variance: Callable[[Block], Floats] | None, n: int, seed: Any, stream: Stream
) -> Any:
    """`given` holds the centre, the matrix and the skew, under the names that the caller knows them by."""
    (centre_name, centre), (matrix_name, matrix), (skew_name, skew) = given.items()
    labels = matrix_labels(matrix, matrix_name) or names_of(centre)
    matrix = covariance_matrix(matrix_name, matrix)
    sds, correlations = covariance_parts(matrix_name, matrix)
    width, factor = len(matrix), sds[:, None] * lower_factor(correlations)

    def entries(name: str, values: Any) -> Floats:
        result = checks.vector(name, by_name(name, values, labels))
        if len(result) != width and (names_of(values) or np.ndim(values)):
            raise InputError(f"{name} has {len(result)} entries and {matrix_name} has {width} rows; give one for each")
        return np.broadcast_to(result, width)

    centre, skew = entries(centre_name, centre), entries(skew_name, skew)

    @quiet
    def draw(block: Block) -> Floats:
        x = block.normal(width) @ factor.T
        if variance:
            w = variance(block)[:, None]
            x *= np.sqrt(w)
            x += w * skew if skew.any() else 0.0
        x += centre
        return _finite(x)

    source = Source.of(seed, stream, "mixture", model, centre, matrix, skew)
    return source.recorded_in(framed(source.collect(draw, n, width), labels))


def _finite(draws: Floats) -> Floats:
    if not np.isfinite(draws).all():
        raise RangeError("a draw is too large for a number; use a lighter tail, or larger units")
    return draws
