"""Dependent risks: distributions, copulas, rank correlation, credit and market models, VaR and ES.

The public interface is what this package and `credit`, `market`, `extremes` and `aggregate` list in `__all__`.
Every other module is internal.
"""

from . import aggregate, copulas, credit, dependence, distributions, extremes, fitting, market, measures, sampling
from ._version import __version__
from .copulas import *  # noqa: F403
from .dependence import *  # noqa: F403
from .distributions import *  # noqa: F403
from .errors import FitError, InputError, RangeError, XlriskError
from .fitting import *  # noqa: F403
from .measures import *  # noqa: F403
from .reading import model
from .sampling import *  # noqa: F403

__all__ = [
    "FitError",
    "InputError",
    "RangeError",
    "XlriskError",
    "__version__",
    "aggregate",
    "credit",
    "extremes",
    "market",
    "model",
]
__all__ += copulas.__all__
__all__ += dependence.__all__
__all__ += distributions.__all__
__all__ += fitting.__all__
__all__ += measures.__all__
__all__ += sampling.__all__
