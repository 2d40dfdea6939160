"""Extreme tails: peaks over a threshold, block maxima and joint tails."""

from ..distributions.gev import GEV
from ..distributions.gpd import GPD
from ..distributions.piecewise import Piecewise
from .joint_tail import JointTail, fit_joint_tail, joint_tail_summary
from .maxima import block_maxima, fit_gev, gev_summary
from .peaks import fit_spliced, fit_tail
from .spliced import GPDTail, Spliced
from .thresholds import hill, mean_excess, tail_stability
from .uncertainty import tail_risk, tail_summary

__all__ = [
    "GEV",
    "GPD",
    "GPDTail",
    "JointTail",
    "Piecewise",
    "Spliced",
    "block_maxima",
    "fit_gev",
    "fit_joint_tail",
    "fit_spliced",
    "fit_tail",
    "gev_summary",
    "hill",
    "joint_tail_summary",
    "mean_excess",
    "tail_risk",
    "tail_stability",
    "tail_summary",
]
