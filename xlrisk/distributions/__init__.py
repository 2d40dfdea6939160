"""Margins behind one small contract: one family a file."""

from .base import Distribution
from .bernoulli import Bernoulli
from .beta import Beta
from .binomial import Binomial
from .discrete import Discrete
from .empirical import Empirical
from .exponential import Exponential
from .gamma import Gamma
from .hyperbolic import GeneralisedHyperbolic
from .laplace import Laplace
from .logistic import Logistic
from .loglogistic import LogLogistic
from .lognormal import Lognormal
from .negative_binomial import NegativeBinomial
from .nig import NIG
from .normal import Normal
from .pareto import Pareto
from .pert import Pert
from .poisson import Poisson
from .reading import distribution
from .shifted import Shifted
from .student_t import StudentT
from .triangular import Triangular
from .truncated import Truncated
from .uniform import Uniform
from .weibull import Weibull

__all__ = [
    "NIG",
    "Bernoulli",
    "Beta",
    "Binomial",
    "Discrete",
    "Distribution",
    "Empirical",
    "Exponential",
    "Gamma",
    "GeneralisedHyperbolic",
    "Laplace",
    "LogLogistic",
    "Logistic",
    "Lognormal",
    "NegativeBinomial",
    "Normal",
    "Pareto",
    "Pert",
    "Poisson",
    "Shifted",
    "StudentT",
    "Triangular",
    "Truncated",
    "Uniform",
    "Weibull",
    "distribution",
]
