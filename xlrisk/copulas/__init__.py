"""Copulas: one family a file."""

from .base import Copula
from .bb1 import BB1Copula
from .clayton import ClaytonCopula
from .factor import FactorGaussCopula, FactorTCopula
from .fgm import FGMCopula
from .frank import FrankCopula
from .fundamental import ComonotoneCopula, CountermonotoneCopula, IndependenceCopula
from .gauss import GaussCopula
from .gumbel import GumbelCopula
from .joe import JoeCopula
from .joint import joint_pearson, joint_sample, sample
from .nested import NestedClaytonCopula, NestedGumbelCopula
from .pearson import match_pearson
from .reading import copula
from .rotated import RotatedCopula
from .student_t import TCopula
from .survival import SurvivalCopula

__all__ = [
    "BB1Copula",
    "ClaytonCopula",
    "ComonotoneCopula",
    "Copula",
    "CountermonotoneCopula",
    "FGMCopula",
    "FactorGaussCopula",
    "FactorTCopula",
    "FrankCopula",
    "GaussCopula",
    "GumbelCopula",
    "IndependenceCopula",
    "JoeCopula",
    "NestedClaytonCopula",
    "NestedGumbelCopula",
    "RotatedCopula",
    "SurvivalCopula",
    "TCopula",
    "copula",
    "joint_pearson",
    "joint_sample",
    "match_pearson",
    "sample",
]
