"""Basel IRB risk weights."""

import numpy as np
import pytest

from credit_data import data_columns
from support import assert_error, formula, numbers


@pytest.mark.parametrize(
    ("column", "arguments"),
    [
        ("corporate_lgd45", "0.45"),
        ("sme5m_lgd45", '0.45, "sme", 2.5, 5'),
        ("sme5m_lgd45", '0.45, "SME"'),
        ("sme5m_lgd45", '0.45, "corporate", , 2'),
        ("mortgage_lgd45", '0.45, "mortgage"'),
        ("mortgage_lgd25", '0.25, "mortgage", 30'),
        ("other_retail_lgd45", '0.45, "other retail"'),
        ("other_retail_lgd85", '0.85, "other_retail"'),
        ("qrre_lgd45", '0.45, "revolving"'),
        ("qrre_lgd85", '0.85, "QRRE"'),
    ],
)
def test_basel_risk_weights(column, arguments):
    pd, published = np.array(data_columns("basel_irb_risk_weights.csv", "pd_pct", column)[1:]).T
    assert 100 * numbers(f"=XR_IRB(pd, {arguments})", pd=pd / 100)[:, 0] == pytest.approx(published, abs=0.007)


def test_irb_for_a_mixed_book():
    ranges = {
        "pd": ["PD", 0.01, 0.01, 0.01, 0, 1, None],
        "kind": ["asset class", "corporate", "Mortgage", "sme", None, "corporate", "sme"],
        "years": ["maturity", None, None, 2.5, 1, 1, 1],
        "sales": ["sales", None, None, 50, None, None, 5],
    }
    header, *weights, gap = [row[0] for row in formula("=XR_IRB(pd, 0.45, kind, years, sales)", **ranges)]
    assert isinstance(header, str)
    assert weights == pytest.approx([0.923168, 0.5640, 0.923168, 0, 0], abs=5e-5)
    assert_error(gap, "#N/A")
    slope = (0.11852 - 0.05478 * np.log(0.01)) ** 2
    assert formula("=XR_IRB(0.01, 0.45, , 1)") == pytest.approx(0.923168 * (1 - 1.5 * slope), abs=1e-6)
    assert formula("=XR_IRB(0.01, 0.45, , 12)") == pytest.approx(0.923168 * (1 + 2.5 * slope), abs=1e-6)


def test_bad_irb_inputs():
    assert_error(formula("=XR_IRB({0.01;5}, 0.45)"), "#NUM!", "pd is 5 in row 2")
    assert_error(formula('=XR_IRB(0.01, 0.45, "morgage")'), "#VALUE!", 'did you mean "mortgage"')
    assert_error(formula("=XR_IRB(3E-6, 0.45)"), "#NUM!", "PD floor")
    assert_error(formula('=XR_IRB(0.01, 0.45, "sme", 2.5, 25000000)'), "#NUM!", "millions")
