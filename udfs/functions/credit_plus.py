"""CreditRisk+."""

from __future__ import annotations

from typing import Annotated, Any

from xlrisk import credit
from xlrisk.checks import show
from xlrisk.errors import InputError

from ..arguments import Column, Dist, Flag, Level
from ..cells import loans
from ..declaration import worksheet_function
from .credit import Ead, Lgd, Pd, Segments, Unit

Model = Annotated[Dist, "The description from XR_CREDITRISK_PLUS."]

_MODEL = "XR_CREDITRISK_PLUS({100;200;300}, 0.05, 1, 0.05)"


@worksheet_function(f"=XR_CDF({_MODEL}, 0)", gives=1 / 1.15)
def xr_creditrisk_plus(
    ead: Ead,
    pd: Pd,
    lgd: Lgd,
    pd_sd: Annotated[Column, "Standard deviation of each obligor's default rate, or one for all."],
    weights: Annotated[
        Any, loans.rows, "A row for each obligor and a column for each sector. Default: one sector."
    ] = None,
    specific: Annotated[Flag, "TRUE if the first column of weights is the specific sector."] = False,
    unit: Unit = None,
    nearest: Annotated[Flag, "TRUE to round exposures to the nearest unit, not upward."] = False,
) -> Any:
    """The loss distribution of a loan book in CreditRisk+, as a description for XR_VAR, XR_ES and XR_CDF.

    What a row of weights leaves of 1 is specific risk, and so is a column headed "specific". A large book's
    description fills several cells; select them all.
    """
    book = loans.book(ead=ead, pd=pd, lgd=lgd, pd_sd=pd_sd)
    return credit.CreditRiskPlus(**book, weights=weights, unit=unit, specific=specific, nearest=nearest)


@worksheet_function(f"=INDEX(XR_CREDITRISK_SUMMARY({_MODEL}, 0.99), 2, 2)", gives=30)
def xr_creditrisk_summary(model: Model, level: Level) -> Any:
    """A table of the mean, sd, VaR and ES of a CreditRisk+ model, and the interpolated percentile of its manual."""
    return _checked(model).risk(level)


@worksheet_function(f"=INDEX(XR_CREDITRISK_CONTRIB({_MODEL}, 0.99), 2, 2)", gives=5)
def xr_creditrisk_contrib(model: Model, level: Level, segments: Segments = None) -> Any:
    """A table of each obligor's or segment's contributions in CreditRisk+: to the mean, sd, VaR and ES.

    The "risk contribution" is that of the CreditRisk+ manual, which adds up to the interpolated percentile.
    """
    law = _checked(model)
    return law.contributions(level, None if segments is None else loans.names(segments, len(law.ead)))


def _checked(model: Any) -> credit.CreditRiskPlus:
    if not isinstance(model, credit.CreditRiskPlus):
        raise InputError(f"model is {show(model)}; give the description from XR_CREDITRISK_PLUS")
    return model
