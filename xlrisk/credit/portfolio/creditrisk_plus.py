"""CreditRisk+: Poisson defaults whose rates follow independent gamma sector factors.

Credit Suisse Financial Products (1997), "CreditRisk+: A Credit Risk Management Framework", appendix A.
"""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from ... import checks
from ...checks import Floats
from ...distributions.atoms import Tabulated
from ...errors import InputError, RangeError
from ...labels import columns_of, names_of, order_of, result_table
from ...measures.exact import exact_es, exact_var
from ...numerics.logs import quiet
from ...types import Table, Vector
from .. import inputs

if TYPE_CHECKING:
    import pandas

MAX_POINTS = 2**23


class CreditRiskPlus(Tabulated):
    """A `CreditRiskPlus` is the loss of a loan book in CreditRisk+, by FFT of its generating function.

    The exposure `ead`, `pd` and the fraction lost `lgd` each have a value for every obligor, or one for all. `weights`
    has a row for each obligor and a column for each sector; what a row leaves of 1 is specific risk, and so is a column
    whose label says "specific", or with `specific` the first. Without weights there is one sector.

    A sector's standard deviation is the weighted sum of `pd_sd` over that of `pd`, unless `variances` gives each
    sector's variance itself. Each EAD × LGD is rounded to a multiple of `unit`, upward unless `nearest` is set, and its
    PD is scaled so that its expected loss is kept.

    >>> import xlrisk
    >>> book = xlrisk.credit.CreditRiskPlus([100, 200, 300], pd=0.05, lgd=1, pd_sd=0.05)
    >>> round(book.mean, 6), round(book.cdf(0), 6)
    (30.0, 0.869565)
    """

    family = "creditrisk plus"
    _other_names = ("creditrisk",)
    _lists = ("ead", "pd", "lgd", "pd_sd", "weights", "variances")
    ead: Floats
    pd: Any
    lgd: Any
    weights: Floats | None
    variances: Floats
    unit: float
    nearest: int | None

    def __init__(
        self,
        ead: Vector,
        pd: Vector,
        lgd: Vector,
        pd_sd: Vector | None = None,
        weights: Table | None = None,
        unit: float | None = None,
        *,
        variances: Vector | None = None,
        specific: bool = False,
        nearest: bool | None = None,
    ) -> None:
        if (pd_sd is None) == (variances is None):
            raise InputError("give exactly one of pd_sd, for each obligor, and variances, for each sector")
        inputs.same_labels({"ead": ead, "pd": pd, "lgd": lgd, "weights": weights})
        shares = None if weights is None else _shares(weights, specific)
        rows = 1 if shares is None else len(shares)
        ead, pd, lgd, sd = inputs.columns(rows, ead=ead, pd=pd, lgd=lgd, pd_sd=0 if pd_sd is None else pd_sd)
        if shares is not None and rows != len(ead):
            raise InputError(f"weights has {rows} rows and the book has {len(ead)}; give a row for each obligor")
        table = np.ones((1, 1)) if shares is None else shares
        if variances is None:
            means, sds = ((table * values[:, None]).sum(axis=0) for values in (pd, sd))
            variances = (sds / np.where(means > 0, means, np.inf)) ** 2
        sectors = [name for name in (columns_of(weights) or [])[bool(specific) :] if not _is_specific(name)]
        order = order_of("variances", names_of(variances), sectors)
        variances = checks.vector("variances", variances, 0, 1e6)[order or slice(None)]
        if len(variances) not in (1, table.shape[1]):
            raise InputError(f"there are {len(variances)} variances and {table.shape[1]} sectors; give one for each")
        if nearest not in (None, 0, 1):
            raise InputError(f"nearest is {checks.show(nearest)}; give 1 to round to the nearest unit, or leave it out")
        given = {"ead": ead, "pd": inputs.brief(pd), "lgd": inputs.brief(lgd), "weights": shares}
        given |= {"variances": np.broadcast_to(variances, table.shape[1]), "nearest": 1 if nearest else None}
        self._freeze(**given)
        self._freeze(**given, unit=self._default_unit() if unit is None else checks.positive("unit", unit))

    def risk(self, level: float) -> pandas.DataFrame:
        """Return the mean, the sd, and the VaR and ES at `level`, a row each.

        Two rows follow: the "interpolated VaR", which is the percentile of the CreditRisk+ manual, and the "sd without
        banding".
        """
        level = checks.level(level)
        rows = {
            "mean": self.mean,
            "sd": self.sd,
            "VaR": exact_var(self, level),
            "ES": exact_es(self, level),
            "interpolated VaR": self._interpolated(level),
            "sd without banding": math.sqrt(self._covariances(self._exposure).sum()),
        }
        return result_table({name: [value] for name, value in rows.items()}, ["value"])

    def contributions(self, level: float, segments: inputs.Names | None = None) -> pandas.DataFrame:
        """Return contributions at `level`: a row for each obligor, or for each name in `segments`, and their "total".

        After the "expected loss" and the "sd contribution", the "risk contribution" is the manual's: expected loss plus
        a share of the interpolated VaR less the mean. Its shares are those of the "sd contribution", but with banded
        exposures at unscaled PDs, as the manual's examples have them. The "VaR contribution" and the "ES contribution"
        are exact means in the tail.
        """
        import pandas

        level = checks.level(level)
        names, group = inputs.grouped(segments, None, len(self.ead))
        covariances = self._covariances(self._exposure)
        sd = math.sqrt(covariances.sum())
        to_sd = covariances / (sd or 1)
        banded = self._bands(self.unit) * self.unit
        manual = self._covariances(banded) * banded / np.where(self._exposure > 0, self._exposure, 1)
        to_var, to_es = self._tail_means(level)
        table = {
            "expected loss": self._expected,
            "sd contribution": to_sd,
            "risk contribution": self._expected
            + manual / (manual.sum() or 1) * (self._interpolated(level) - self.mean),
            "VaR contribution": to_var,
            "ES contribution": to_es,
        }
        index = pandas.Index([*names, "total"], name="obligor" if segments is None else "segment", tupleize_cols=False)
        return pandas.DataFrame({key: np.r_[np.bincount(group, v), v.sum()] for key, v in table.items()}, index=index)

    @property
    def _exposure(self) -> Floats:
        return self.ead * self.lgd * (self.pd > 0)

    @property
    def _expected(self) -> Floats:
        return self.ead * self.lgd * self.pd

    @property
    def _sectors(self) -> tuple[Floats, Floats]:
        """Return weights and variances, with the specific sector last."""
        shares = np.broadcast_to(1.0 if self.weights is None else self.weights, (len(self.ead), len(self.variances)))
        return np.column_stack([shares, np.maximum(1 - shares.sum(axis=1), 0)]), np.r_[self.variances, 0]

    def _bands(self, unit: float) -> Floats:
        sizes = inputs.in_units(self._exposure, unit)
        return np.maximum(np.floor(sizes + 0.5) if self.nearest else np.ceil(sizes), 1)

    def _covariances(self, exposure: Floats, part: Any = True) -> Floats:
        """Return each obligor's covariance with the total, of the whole book or of a part of it."""
        shares, variances = self._sectors
        expected = self._expected * part
        return expected * (exposure + shares @ (variances * (expected @ shares)))

    def _default_unit(self) -> float:
        """Return a hundredth of the largest exposure, as in the manual; finer where that would move the sd by over
        0.7%.
        """
        exposure = self._exposure
        if not exposure.any():
            return 1.0
        largest = float(exposure.max())
        exact = inputs.common_unit(exposure[exposure > 0], largest / 1000)
        if exact:
            return exact
        unit = float(math.ceil(largest / 100)) if largest >= 10_000 else largest / 100
        for part in (inputs.body(exposure, np.broadcast_to(self.pd, len(exposure))), True):
            allowed = 0.014 * self._covariances(exposure, part).sum()
            while (
                unit > largest / 1e5 and abs((self._expected * part) @ (self._bands(unit) * unit - exposure)) > allowed
            ):
                unit /= 2
        return unit

    def _mean(self) -> float:
        return float(self._expected.sum())

    def _sd(self) -> float:
        return math.sqrt(self._covariances(self._bands(self.unit) * self.unit).sum())

    @functools.cached_property
    def _rates(self) -> tuple[Any, Floats]:
        """Return the distinct bands, and for each sector the mean number of defaults in each band."""
        bands = self._bands(self.unit)
        distinct, index = np.unique(bands, return_inverse=True)
        rates = self._sectors[0].T * self._expected / (bands * self.unit)
        return distinct, np.array([np.bincount(index, row) for row in rates])

    @functools.cached_property
    @quiet
    def _length(self) -> int:
        """Return a grid so long that Chernoff's bound leaves less than 1e-16 to wrap round, also in `_tail_means`."""
        bands, rates = self._rates
        variances = self._sectors[1][:, None]
        s = np.geomspace(1e-12, 300, 400) / bands[-1]
        growth = np.column_stack([rates @ np.expm1(bands * value) for value in s])
        damping = -np.log1p(-variances * growth)
        cumulant = np.where(variances > 0, damping / variances, growth).sum(axis=0) + damping.max(axis=0)
        needed = np.nan_to_num((cumulant + 37) / s, nan=np.inf, posinf=np.inf).min() + bands[-1] + 1
        if not needed <= MAX_POINTS:
            raise RangeError(
                f"unit is {checks.show(self.unit)}, which makes more than {MAX_POINTS:,} possible losses; "
                "use a larger unit"
            )
        return scipy.fft.next_fast_len(int(needed) + 1, real=True)

    def _growth(self, sector: int) -> Any:
        """Return the sum of rate × (z^band - 1) at the roots of unity."""
        bands, rates = self._rates
        spectrum = scipy.fft.rfft(np.bincount(bands.astype(np.intp), rates[sector], self._length))
        return spectrum - spectrum[0]

    @functools.cached_property
    def _spectrum(self) -> Any:
        """Return the product over sectors of (1 - variance × growth)^(-1 / variance). No base nears the branch cut."""
        total = np.zeros(self._length // 2 + 1, dtype=complex)
        for sector, variance in enumerate(self._sectors[1]):
            growth = self._growth(sector)
            total += -scipy.special.log1p(-variance * growth) / variance if variance > 1e-100 else growth
        return np.exp(total)

    def _table(self) -> tuple[Floats, Floats]:
        masses = scipy.fft.irfft(self._spectrum, self._length)
        noise = max(-2 * masses.min(), 1e-16 * masses.max())
        return inputs.multiples(self.unit, self._length), np.where(masses > noise, masses, 0.0)

    def _interpolated(self, level: float) -> float:
        var = np.array([exact_var(self, level)])
        return max(float((var - self.unit * (self._cdf(var) - level) / self._pdf(var))[0]), 0.0)

    def _tail_means(self, level: float) -> tuple[Floats, Floats]:
        """E(N_i; L = x) is a sum over sectors of the rate times P(L = x - band), with its gamma shape raised by
        1.
        """
        var = np.array([exact_var(self, level)])
        rest = (round(var[0] / self.unit) - self._bands(self.unit)).astype(np.intp)
        shares, variances = self._sectors
        at, beyond = np.zeros((2, len(rest)))
        for sector, variance in enumerate(variances):
            masses = scipy.fft.irfft(self._spectrum / (1 - variance * self._growth(sector)), self._length)
            at += shares[:, sector] * np.where(rest >= 0, np.maximum(masses[np.maximum(rest, 0)], 0), 0)
            beyond += shares[:, sector] * np.r_[np.cumsum(masses[::-1])[::-1], 0][np.maximum(rest + 1, 0)]
        to_var = self._expected * at / self._pdf(var)
        return to_var, (self._expected * beyond + to_var * (1 - level - self._sf(var))) / (1 - level)


def _is_specific(label: Any) -> bool:
    return "specific" in str(label).lower()


def _shares(weights: Any, specific: bool) -> Floats:
    shares = checks.within("weights", weights, 0, 1)
    shares = shares.reshape(-1, 1) if shares.ndim < 2 else shares
    if shares.ndim != 2 or not shares.size:
        raise InputError("weights is not a table; give a row for each obligor and a column for each sector")
    sums = shares.sum(axis=1)
    for row in np.flatnonzero(sums > 1 + 1e-9)[:1]:
        raise RangeError(
            f"the weights in row {row + 1} add up to {checks.show(sums[row])}; make them add up to at most 1"
        )
    labels = columns_of(weights) or [""] * shares.shape[1]
    sector = np.array([not _is_specific(label) for label in labels])
    sector[0] &= not specific
    return shares[:, sector] if sector.any() else np.zeros((len(shares), 1))
