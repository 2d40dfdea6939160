"""Risk weights of the Basel internal ratings-based approach (Basel Framework, CRE31)."""

from __future__ import annotations

from typing import Any, overload

import numpy as np
import scipy

from ... import checks
from ...checks import Floats
from ...errors import InputError
from ...types import Array, Numbers
from .. import inputs

CLASSES = ("corporate", "sme", "mortgage", "revolving", "other retail", "financial")
_OTHER_NAMES = {
    "sovereign": "corporate",
    "bank": "corporate",
    "residential mortgage": "mortgage",
    "qrre": "revolving",
    "qualifying revolving": "revolving",
    "revolving retail": "revolving",
    "retail": "other retail",
    "other": "other retail",
}
_SMALLEST_PD = 1e-5
"""Below this the maturity adjustment nears its pole, at a PD of 2.9e-6, and the weight rises as the PD falls."""


@overload
def irb_risk_weight(
    pd: float, lgd: float, asset_class: str = "corporate", maturity: float = 2.5, turnover: float | None = None
) -> float: ...
@overload
def irb_risk_weight(
    pd: Numbers,
    lgd: Numbers,
    asset_class: str | inputs.Names = "corporate",
    maturity: Numbers = 2.5,
    turnover: Numbers | None = None,
) -> Array: ...
def irb_risk_weight(
    pd: Numbers,
    lgd: Numbers,
    asset_class: str | inputs.Names = "corporate",
    maturity: Numbers = 2.5,
    turnover: Numbers | None = None,
) -> float | Array:
    """Return the risk weight 12.5 K as a fraction, element by element. Capital is 8% of it times the exposure.

    `pd` is the one-year PD and `lgd` the fraction lost in default. `asset_class` is "corporate", "sme", "mortgage",
    "revolving", "other retail", or "financial" for a large or unregulated financial institution. `maturity` in years
    and `turnover` in EUR million do not enter retail weights. A turnover below 50 lowers the correlation of a corporate
    or SME; an SME without one is taken to have 5. Maturity counts as at least 1 year and at most 5. No floor on PD or
    LGD and no scaling factor is applied.

    >>> import xlrisk
    >>> round(xlrisk.credit.irb_risk_weight(0.01, 0.45), 6)
    0.923168
    """

    def each(pd: Floats, lgd: Floats, kind: Floats, maturity: Floats, turnover: Floats) -> Floats:
        inputs.in_range("pd", pd)
        inputs.in_range("lgd", lgd)
        corporate, sme, mortgage, revolving, retail, financial = (kind == code for code in range(len(CLASSES)))
        wholesale = corporate | sme | financial
        inputs.inside("maturity", np.where(wholesale & (maturity != -np.inf), maturity, 1), 0, 100)
        tiny = wholesale & (pd > 0) & (pd < _SMALLEST_PD)
        checks.require("pd", pd, ~tiny, "the maturity adjustment breaks down below 0.001%; use 0, or apply a PD floor")
        firm = _blend(pd, 50, 0.12, 0.24)
        size = np.clip(np.where(turnover < 0, np.where(sme, 5, 50), turnover), 5, 50)
        rho = np.select(
            [mortgage, revolving, retail, financial],
            [0.15, 0.04, _blend(pd, 35, 0.03, 0.16), 1.25 * firm],
            firm - 0.04 * (50 - size) / 45,
        )
        score = (scipy.special.ndtri(pd) + np.sqrt(rho) * scipy.special.ndtri(0.999)) / np.sqrt(1 - rho)
        slope = (0.11852 - 0.05478 * np.log(pd)) ** 2
        adjustment = np.where(
            wholesale & (pd > 0), (1 + (np.clip(maturity, 1, 5) - 2.5) * slope) / (1 - 1.5 * slope), 1
        )
        adjustment[wholesale & (maturity == -np.inf)] = np.nan
        return np.maximum(12.5 * lgd * (scipy.special.ndtr(score) - pd) * adjustment, 0)

    inputs.same_labels({"pd": pd, "lgd": lgd, "asset_class": asset_class, "maturity": maturity, "turnover": turnover})
    # A gap in these two need not spoil a row, so each travels as a value that it cannot otherwise have.
    sales, years = checks.array("turnover", turnover), checks.array("maturity", maturity)
    inputs.inside("turnover", sales, 0)
    checks.require("turnover", sales, ~(sales > 1e6), "give it in millions of euros, such as 25")
    checks.require("maturity", years, ~np.isinf(years), "give a finite number")
    sales, years = np.nan_to_num(sales, nan=-1), np.nan_to_num(years, nan=-np.inf)
    return inputs.elementwise(
        each, pd=pd, lgd=lgd, asset_class=class_codes(asset_class), maturity=years, turnover=sales
    )


def class_codes(asset_class: Any) -> Floats:
    """Return the place of each class in `CLASSES`."""
    names = np.asarray(asset_class, dtype=object)
    codes: dict[str, int] = {}
    for index, name in np.ndenumerate(names):
        if str(name) not in codes:
            word = " ".join(str(name).lower().replace("_", " ").replace("-", " ").split())
            word = _OTHER_NAMES.get(word, word)
            if word not in CLASSES:
                where = checks.place(index, names.shape)
                raise InputError(f"asset_class is {checks.show(name)}{where}; {checks.suggest(word, CLASSES)}")
            codes[str(name)] = CLASSES.index(word)
    return np.array([codes[str(name)] for name in names.ravel()], dtype=float).reshape(names.shape)


def _blend(pd: Floats, speed: float, low: float, high: float) -> Floats:
    """Run from `high` at a PD of 0 to `low` at a PD of 1."""
    return high + (low - high) * np.expm1(-speed * pd) / np.expm1(-speed)
