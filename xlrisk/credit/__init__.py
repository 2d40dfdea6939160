"""Credit risk: single firms, loan books, large portfolios, mixtures, CreditRisk+ and rating migration.

The groups import downward only: derivatives; then firms, migration, mixtures and portfolio, which do not import each
other; then the modules beside this one, which they share.
"""

from .derivatives.baskets import kth_default
from .firms.merton import kmv, merton, solve_merton
from .latent import Factors
from .migration.creditmetrics import bond_values, joint_migration, migration_risk, simulate_migration
from .migration.transitions import estimate_transitions, rating_thresholds, transition_generator, transition_matrix
from .mixtures.beta_mixture import BetaMixture
from .mixtures.clayton_mixture import ClaytonMixture
from .mixtures.default_counts import Defaults, MixedBinomial
from .mixtures.default_rate import DefaultRate
from .mixtures.estimation import default_moments, fit_mixture, fit_ratings, mixture, mixture_summary
from .mixtures.logit_normal import LogitNormal
from .mixtures.probit_normal import ProbitNormal
from .mixtures.vasicek import Vasicek
from .pairs import asset_correlation, default_correlation
from .portfolio.allocation import contributions
from .portfolio.creditrisk_plus import CreditRiskPlus
from .portfolio.irb import irb_risk_weight
from .portfolio.one_factor import CreditLoss
from .portfolio.simulation import exceedance, risk, simulate_defaults, simulate_losses

__all__ = [
    "BetaMixture",
    "ClaytonMixture",
    "CreditLoss",
    "CreditRiskPlus",
    "DefaultRate",
    "Defaults",
    "Factors",
    "LogitNormal",
    "MixedBinomial",
    "ProbitNormal",
    "Vasicek",
    "asset_correlation",
    "bond_values",
    "contributions",
    "default_correlation",
    "default_moments",
    "estimate_transitions",
    "exceedance",
    "fit_mixture",
    "fit_ratings",
    "irb_risk_weight",
    "joint_migration",
    "kmv",
    "kth_default",
    "merton",
    "migration_risk",
    "mixture",
    "mixture_summary",
    "rating_thresholds",
    "risk",
    "simulate_defaults",
    "simulate_losses",
    "simulate_migration",
    "solve_merton",
    "transition_generator",
    "transition_matrix",
]
