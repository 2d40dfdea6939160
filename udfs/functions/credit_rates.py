"""Default rates and regulatory capital."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from xlrisk import credit
from xlrisk.credit.mixtures.estimation import mixture_fit
from xlrisk.credit.portfolio.irb import CLASSES

from ..arguments import Column, Elements, Number, OptionalWhole, Word
from ..cells import loans, readers
from ..declaration import worksheet_function

Obligors = Annotated[Column, "The number of obligors at the start of each year."]
Defaults = Annotated[Column, "How many of them defaulted in that year."]
ByRating = Annotated[Column, "Obligors at the start of each year: a row a year and a column a rating."]
Family = Annotated[Word, '"probit normal" (default), "vasicek", "beta", "logit normal" or "clayton".']

_COUNTS = "{500;520;480;510;490}, {2;14;5;21;3}"


@worksheet_function("=XR_IRB(0.01, 0.45)", gives=0.923168)
def xr_irb(
    pd: Annotated[Elements, "One-year probability of default."],
    lgd: Annotated[Elements, "Loss given default, as a fraction."],
    asset_class: Annotated[
        Any,
        loans.asset_classes,
        '"corporate" (default), "sme", "mortgage", "revolving", "other retail" or "financial".',
    ] = None,
    maturity: Annotated[
        Any,
        loans.elements_or(2.5),
        "Effective maturity in years, held to 1 to 5; default 2.5. Retail classes do not use it.",
    ] = None,
    turnover: Annotated[
        Any,
        loans.elements_or(np.nan),
        "Yearly sales in EUR million. Below 50 it lowers the weight; an SME's default is 5.",
    ] = None,
) -> Any:
    """The Basel IRB risk weight as a fraction, element by element. Capital is 8% of it times the exposure.

    No floor on PD or LGD and no scaling factor is applied.
    """

    def weights(asset_class: Any = 0, **others: Any) -> Any:
        return credit.irb_risk_weight(asset_class=np.take(CLASSES, np.nan_to_num(asset_class).astype(int)), **others)

    given = {"asset_class": asset_class, "maturity": maturity, "turnover": turnover}
    return readers.broadcast(
        weights, pd=pd, lgd=lgd, **{name: part for name, part in given.items() if part is not None}
    )


@worksheet_function('=XR_PARAMS(XR_MIXTURE("beta", 0.05, 0.01), "a")', gives=4.95)
def xr_mixture(
    family: Annotated[Word, '"beta", "probit normal", "logit normal", "clayton" or "vasicek".'],
    pd: Annotated[Number, "Probability of default."],
    default_corr: Annotated[Number, "The correlation of two obligors' defaults."],
    m: Annotated[OptionalWhole, "A number of obligors, for the law of their number of defaults."] = None,
) -> Any:
    """A Bernoulli mixture with this PD and default correlation: the description of its default rate, or of a count."""
    rate = credit.mixture(family, pd, default_corr)
    return rate if m is None else credit.MixedBinomial(m, rate)


@worksheet_function("=INDEX(XR_DEFAULT_MOMENTS({100;100}, {1;3}), 2, 2)", gives=0.02)
def xr_default_moments(obligors: ByRating, defaults: Defaults) -> Any:
    """Moment estimates of the PD, the joint PD and the default correlation from yearly counts, a column a rating."""
    return credit.default_moments(*loans.counts(obligors, defaults))


@worksheet_function(f'=XR_MIXTURE_FIT({_COUNTS}, "beta")')
def xr_mixture_fit(
    obligors: Obligors,
    defaults: Defaults,
    family: Family = "probit normal",
    method: Annotated[Word, '"ml" (default) for maximum likelihood, or "moments".'] = "ml",
) -> Any:
    """The law of one rating's default rate, fitted to its yearly counts, as a description.

    Data that show no correlation give the law with none. XR_MIXTURE_SUMMARY gives standard errors.
    """
    return mixture_fit(*loans.counts(obligors, defaults), family, method).model


@worksheet_function(f"=XR_MIXTURE_SUMMARY({_COUNTS})")
def xr_mixture_summary(obligors: Obligors, defaults: Defaults, family: Family = "probit normal") -> Any:
    """A table of the estimates of XR_MIXTURE_FIT with standard errors, and the log-likelihood.

    The log-likelihood leaves out the binomial coefficients.
    """
    return credit.mixture_summary(*loans.counts(obligors, defaults), family)


@worksheet_function("=XR_RATINGS_FIT({500,90;520,95;480,99;510,80}, {2,5;14,13;5,4;21,15})")
def xr_ratings_fit(
    obligors: ByRating,
    defaults: Defaults,
    sigma: Annotated[Word, '"common" (default) for one sigma, or "each" for one to a rating.'] = "common",
) -> Any:
    """One factor for all ratings, PD = N(mu + sigma Z), fitted to yearly counts: a table with a column a rating."""
    return credit.fit_ratings(*loans.counts(obligors, defaults), sigma)
