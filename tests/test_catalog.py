import re

import pytest

from support import ROOT, formula
from xlrisk_udfs.catalog import catalog
from xlrisk_udfs.cells import CellError


@pytest.mark.parametrize("name", catalog())
def test_example(name):
    function = catalog()[name]
    assert f"{name}(" in function.example
    result = formula(function.example)
    first = result[0][0] if isinstance(result, list) else result
    if isinstance(first, CellError):
        assert first.code == function.gives, str(first)
    elif function.gives is not None:
        assert first == (function.gives if isinstance(function.gives, str) else pytest.approx(function.gives, rel=5e-6))


@pytest.mark.parametrize("name", catalog())
def test_help_fits_the_function_wizard(name):
    function = catalog()[name]
    for text in (function.summary, *(argument.help for argument in function.arguments)):
        assert 0 < len(text) <= 255
        assert text.endswith(".")


@pytest.mark.parametrize("name", catalog())
def test_arguments_come_in_one_order(name):
    names = [argument.name for argument in catalog()[name].arguments]
    common = [name for name in ("level", "n", "seed", "stream") if name in names]
    assert common == [name for name in names if name in common]
    if "seed" in names:
        assert names[names.index("seed") + 1] == "stream"


def test_every_function_that_is_mentioned_exists():
    for folder, pattern in [("xlrisk", "*.py"), ("udfs/functions", "*.py"), ("docs", "*.md")]:
        for path in (ROOT / folder).rglob(pattern):
            mentioned = set(re.findall(r"\bXR_[A-Z_]*[A-Z]\b", path.read_text(encoding="utf-8")))
            assert mentioned <= catalog().keys(), path
