"""The generalised inverse Gaussian law, which mixes normals into the NIG, hyperbolic, skewed t and variance gamma."""

from __future__ import annotations

import functools
import math
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..checks import Floats
from ..descriptions.parameters import NON_NEGATIVE, Domain, Parametric, parameter
from ..numerics.logs import quiet
from ..randomness import Block


class GeneralisedInverseGaussian(Parametric):
    """The density is in proportion to w^(index - 1) exp(-(chi / w + psi w) / 2). It is a mixing variable only."""

    kind = "mixing variable"
    family = "gig"
    _aliases = {"lambda": "index"}

    index: float = parameter(Domain(-1e6, 1e6))
    chi: float = parameter(NON_NEGATIVE)
    psi: float = parameter(NON_NEGATIVE)

    def _conditions(self) -> Iterator[tuple[Any, str]]:
        has_mass = ((self.chi > 0) | (self.index > 0)) & ((self.psi > 0) | (self.index < 0))
        yield has_mass, "chi may be 0 only with index above 0, and psi only with index below 0; raise it"
        shape = np.sqrt(self.chi) * np.sqrt(self.psi)
        is_moderate = (shape == 0) | Domain(1e-12, 1e8).holds(shape)
        yield is_moderate, "chi is {chi} and psi is {psi}; keep sqrt(chi × psi) from 1e-12 to 100000000"

    def _draw(self, block: Block) -> Floats:
        if not self.psi:
            return self.chi / 2 * np.exp(-block.log_gamma(-self.index))
        if not self.chi:
            return 2 / self.psi * np.exp(block.log_gamma(self.index))
        return math.sqrt(self.chi / self.psi) * np.exp(self._log_quantile(block.uniform()))

    @functools.cached_property
    @quiet
    def _log_quantile(self) -> Any:
        """Return the quantile function of y = log(w sqrt(psi / chi)), whose log density is index y - shape cosh y.

        scipy's own sampler rejects.
        """
        from scipy.stats.sampling import NumericalInversePolynomial

        shape = math.sqrt(self.chi) * math.sqrt(self.psi)
        mode = math.asinh(self.index / shape)

        def log_density(y: Any) -> Any:
            return self.index * (y - mode) - 2 * shape * np.sinh((y + mode) / 2) * np.sinh((y - mode) / 2)

        steps = 2.0 ** np.arange(-16, 8, 0.125)
        ends = [mode + side * steps[np.argmax(log_density(mode + side * steps) < -40)] for side in (-1, 1)]
        density = types.SimpleNamespace(pdf=lambda y: math.exp(log_density(y)))
        return NumericalInversePolynomial(density, center=mode, domain=ends, u_resolution=1e-12).ppf
