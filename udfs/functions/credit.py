"""Credit portfolios."""

from __future__ import annotations

from typing import Annotated, Any

from xlrisk import credit

from ..arguments import (
    Column,
    Draws,
    Elements,
    Level,
    Number,
    NumberOrMatrix,
    OptionalColumn,
    OptionalNumber,
    Seed,
    Stream,
    Whole,
    Word,
)
from ..cells import loans
from ..cells.readers import broadcast
from ..cells.results import require_fits, scenarios
from ..declaration import worksheet_function

Ead = Annotated[Column, "Exposure at default of each obligor, or one for all."]
Pd = Annotated[Column, "Probability of default of each obligor, or one for all."]
Lgd = Annotated[Column, "Loss given default of each obligor as a fraction, or one for all."]
Rho = Annotated[
    Any,
    loans.dependence,
    'Asset correlation: one number, one for each obligor, a matrix, XR_FACTORS, or a copula such as "clayton(0.1)".',
]
OneFactor = Annotated[Rho, "Asset correlation: one number, or one for each obligor."]
Df = Annotated[OptionalNumber, "Degrees of freedom, for a t model. Without it the model is Gauss."]
Method = Annotated[Word, '"plain" (default), or "importance" to aim the scenarios at the tail.']
LgdSd = Annotated[OptionalColumn, "Standard deviation of each LGD, or one for all. Without it the LGD is fixed."]
LgdCorr = Annotated[OptionalColumn, "Correlation of a random LGD with a fall in the obligor's factor. Default 0."]
Segments = Annotated[Any, lambda cells: cells, "The segment of each obligor. Without it each obligor has a row."]
Unit = Annotated[OptionalNumber, "Losses are multiples of this amount. Without it one is chosen."]
Pd1 = Annotated[Elements, "Probability of default of the first obligor."]
Pd2 = Annotated[Elements, "Probability of default of the second obligor."]

_BOOK = "{100;200;300}, 0.05, 0.6, 0.3"


@worksheet_function("=XR_MERTON_DEFAULTS({0.05,0.05,0.05}, 0.3, 5, 1)")
def xr_merton_defaults(pd: Pd, rho: Rho, n: Draws, seed: Seed = None, stream: Stream = None, df: Df = None) -> Any:
    """n rows of defaults (1) and survivals (0) in the Merton model, a column for each PD.

    With one rho for each obligor, a pair has the asset correlation sqrt(rho_i rho_j).
    """
    book = loans.book(pd=pd, rho=rho)
    return scenarios(lambda rows: credit.simulate_defaults(**book, n=rows, seed=seed, stream=stream, df=df), n)


@worksheet_function("=XR_DEFAULT_CORR(0.05, 0.05, 0.3)", gives=0.0975711)
def xr_default_corr(pd1: Pd1, pd2: Pd2, rho: Annotated[Elements, "Their asset correlation."], df: Df = None) -> Any:
    """The exact correlation of two obligors' defaults in the Merton model."""
    return broadcast(lambda **each: credit.default_correlation(**each, df=df), pd1=pd1, pd2=pd2, rho=rho)


@worksheet_function("=XR_ASSET_CORR(0.05, 0.05, 0.0975711)", gives=0.3)
def xr_asset_corr(
    pd1: Pd1, pd2: Pd2, default_corr: Annotated[Elements, "The correlation of their defaults."], df: Df = None
) -> Any:
    """The asset correlation that gives two obligors this default correlation: the inverse of XR_DEFAULT_CORR."""
    return broadcast(
        lambda **each: credit.asset_correlation(**each, df=df), pd1=pd1, pd2=pd2, default_corr=default_corr
    )


@worksheet_function("=XR_FACTORS({0.5,0;0,0.4;0.3,0.3}, 0.6)")
def xr_factors(
    loadings: Annotated[Any, loans.rows, "A row for each obligor and a column for each factor."],
    correlation: Annotated[NumberOrMatrix, "Of the factors: one number, or a matrix. Default: independent."] = None,
) -> Any:
    """Several correlated factors, as a description to give in place of rho.

    Obligor i has the latent variable a_i · F plus its own risk, with a_i its row of loadings. With one factor a loading
    is sqrt(rho). A large book's description fills several cells; select them all.
    """
    return credit.Factors(loadings, correlation)


@worksheet_function(f"=XR_CREDIT_RISK({_BOOK}, 0.99, 10000, 1)")
def xr_credit_risk(
    ead: Ead,
    pd: Pd,
    lgd: Lgd,
    rho: Rho,
    level: Level,
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
    df: Df = None,
    method: Method = "plain",
    lgd_sd: LgdSd = None,
    lgd_corr: LgdCorr = None,
) -> Any:
    """A table of the mean loss, VaR and ES of a loan book, each with its standard error.

    At 99.9% and beyond, the method "importance" needs hundreds of times fewer scenarios; its mean is the exact one.
    """
    book = loans.book(ead=ead, pd=pd, lgd=lgd, rho=rho, lgd_sd=lgd_sd, lgd_corr=lgd_corr)
    return credit.risk(**book, level=level, n=n, seed=seed, stream=stream, df=df, method=method)


@worksheet_function(f'=XR_CREDIT_CONTRIB({_BOOK}, 0.99, 10000, 1, , , {{"retail";"energy";"energy"}})')
def xr_credit_contrib(
    ead: Ead,
    pd: Pd,
    lgd: Lgd,
    rho: Rho,
    level: Level,
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
    df: Df = None,
    segments: Segments = None,
    method: Method = "plain",
    lgd_sd: LgdSd = None,
    lgd_corr: LgdCorr = None,
) -> Any:
    """A table of each obligor's or segment's exposure, expected loss, contribution to ES and capital.

    The contributions add up to the ES of XR_CREDIT_RISK with the same arguments. Capital is the contribution less the
    expected loss.
    """
    book = loans.book(ead=ead, pd=pd, lgd=lgd, rho=rho, lgd_sd=lgd_sd, lgd_corr=lgd_corr)
    names = None if segments is None else loans.names_beside(segments, ead, pd, lgd)
    return credit.contributions(
        **book, level=level, n=n, seed=seed, stream=stream, df=df, segments=names, method=method
    )


@worksheet_function(f"=XR_CREDIT_LOSSES({_BOOK}, 5, 1)")
def xr_credit_losses(
    ead: Ead,
    pd: Pd,
    lgd: Lgd,
    rho: Rho,
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
    df: Df = None,
    lgd_sd: LgdSd = None,
    lgd_corr: LgdCorr = None,
) -> Any:
    """A column of n simulated losses of a loan book: the scenarios that XR_CREDIT_RISK summarises."""
    book = loans.book(ead=ead, pd=pd, lgd=lgd, rho=rho, lgd_sd=lgd_sd, lgd_corr=lgd_corr)
    return credit.simulate_losses(**book, n=require_fits(n, 1), seed=seed, stream=stream, df=df)


@worksheet_function(f"=XR_CREDIT_EXCEEDANCE({_BOOK}, 360, 2000, 1)")
def xr_credit_exceedance(
    ead: Ead,
    pd: Pd,
    lgd: Lgd,
    rho: Rho,
    loss: Annotated[Number, "The loss whose probability is wanted."],
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
    df: Df = None,
    method: Annotated[Word, '"importance" (default), or "plain".'] = "importance",
    lgd_sd: LgdSd = None,
    lgd_corr: LgdCorr = None,
) -> Any:
    """The probability that a loan book loses this much or more, with its standard error, by importance sampling."""
    book = loans.book(ead=ead, pd=pd, lgd=lgd, rho=rho, lgd_sd=lgd_sd, lgd_corr=lgd_corr)
    return credit.exceedance(**book, loss=loss, n=n, seed=seed, stream=stream, df=df, method=method)


@worksheet_function(f"=XR_CDF(XR_CREDIT_DIST({_BOOK}), 0)", gives=0.869681)
def xr_credit_dist(ead: Ead, pd: Pd, lgd: Lgd, rho: OneFactor, df: Df = None, unit: Unit = None) -> Any:
    """The exact loss distribution of a loan book with one factor, as a description for XR_VAR, XR_ES and XR_CDF.

    A large book's description fills several cells; select them all.
    """
    return credit.CreditLoss(**loans.book(ead=ead, pd=pd, lgd=lgd, rho=rho), df=df, unit=unit)


@worksheet_function("=INDEX(XR_KTH_DEFAULT({0.05,0.05,0.05}, 0.3, 3), 2, 2)", gives=0.00172246)
def xr_kth_default(
    pd: Annotated[Column, "One-year probability of default of each name."],
    rho: OneFactor,
    k: Annotated[Whole, "Which default is insured: 1 for the first."],
    df: Df = None,
    years: Annotated[Number, "Years of protection. Default 1."] = 1.0,
    lgd: Annotated[Number, "What the kth default pays, for a notional of 1. Default 1."] = 1.0,
    rate: Annotated[Number, "Interest rate, compounded continuously. Default 0."] = 0.0,
) -> Any:
    """A table of the probability of k or more defaults in a basket, and the price, annuity and spread of protection.

    Hazards are constant. The spread is paid quarterly in arrears, with no accrued premium.
    """
    return credit.kth_default(**loans.book(pd=pd, rho=rho), k=k, df=df, years=years, lgd=lgd, rate=rate)
