"""The gamma distribution."""

from __future__ import annotations

import dataclasses
import functools
from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import POSITIVE, alternative, parameter
from ..numerics import smooth_quantiles
from ..numerics.logs import quiet
from .arrays import Varying
from .parametric import LAWS_KEPT
from .plan import Plan, Values, positive
from .scipy_laws import SmoothLaw


class Gamma(SmoothLaw):
    """The gamma distribution has the mean `shape` × `scale`, as in GAMMA.DIST. Its `mean` and `sd` may set it instead.

    >>> import xlrisk
    >>> xlrisk.Gamma(mean=10, sd=5)
    gamma(shape=4, scale=2.5)
    """

    family = "gamma"
    _aliases = {"alpha": "shape"}
    _support = POSITIVE

    shape: float = parameter(POSITIVE, default=None)
    scale: float = parameter(POSITIVE, default=1.0)
    mean: float = alternative(POSITIVE)
    sd: float = alternative(POSITIVE)

    @staticmethod
    def _restate(mean: Any, sd: Any) -> Values:
        ratio = mean / sd
        return {"shape": ratio * ratio, "scale": sd / np.maximum(ratio, 1e-300)}

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        ratio = x / x.mean()
        shape = fixed.get("shape", 0.5 / np.mean(ratio - 1 - np.log(ratio)))
        return {"shape": shape, "scale": x.mean() / shape}

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        """Shape and scale trade off along a ridge, so with both free the search moves the mean instead of the scale."""
        plan = dataclasses.replace(super()._plan(x, fixed), log_density=_log_density)
        if fixed:
            return plan
        return dataclasses.replace(
            plan,
            parameters=[plan.parameters[0], positive("mean", x.mean())],
            convert=lambda shape, mean: {"shape": shape, "scale": mean / shape},
        )

    @staticmethod
    def _scipy(shape: Any, scale: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.gamma, {"a": shape, "scale": scale}

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying:
        """One shape with many scales is drawn from the table of that shape."""
        law = super()._varying(**arguments)
        if "shape" not in arguments or np.size(arguments["shape"]) > 1 or not np.any(law.valid):
            return law
        standard = cls._of(shape=arguments["shape"]).quantile
        scale = law.source.scale
        return dataclasses.replace(law, quantile=lambda u: scale * standard(np.ravel(u)).reshape(np.shape(u)))

    @quiet
    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.gammainc(self.shape, np.maximum(x, 0) / self.scale)

    @quiet
    def _sf(self, x: Floats) -> Floats:
        return scipy.special.gammaincc(self.shape, np.maximum(x, 0) / self.scale)

    @quiet
    def _quantile(self, p: Floats) -> Floats:
        return self.scale * scipy.special.gammaincinv(self.shape, p)

    @quiet
    def _upper_quantile(self, q: Floats) -> Floats:
        return self.scale * scipy.special.gammainccinv(self.shape, q)

    def _mean(self) -> Any:
        return self.shape * self.scale

    def _shapes(self) -> tuple[Any]:
        return (self.shape,)

    @staticmethod
    def _smooth_table(*shapes: float) -> Floats | None:
        return _table_of_logs(*shapes)

    def _from_table(self, values: Floats) -> Floats:
        return self.scale * np.exp(values)

    def _stop_loss(self, x: float) -> float:
        z, tail = max(x, 0) / self.scale, scipy.special.gammaincc
        return self.mean * tail(self.shape + 1, z) - x * tail(self.shape, z)


@functools.lru_cache(maxsize=LAWS_KEPT)
def _table_of_logs(shape: float) -> Floats | None:
    return smooth_quantiles.fitted(
        lambda p: np.log(scipy.special.gammaincinv(shape, p)), lambda q: np.log(scipy.special.gammainccinv(shape, q))
    )


def _log_density(x: Floats, shape: float, scale: float) -> Floats:
    """It is written about the mean, so that the terms of a large shape do not cancel."""
    stirling = (
        shape * np.log(shape) - shape - scipy.special.gammaln(shape)
        if shape < 1e3
        else np.log(shape / (2 * np.pi)) / 2 - (1 - 1 / (30 * shape**2)) / (12 * shape)
    )
    ratio = x / (shape * scale)
    return stirling + shape * (np.log(ratio) - (ratio - 1)) - np.log(x)
