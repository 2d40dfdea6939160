"""What a Python user sees of the public interface: types, docstrings, and examples that run."""

import doctest
import functools
import inspect
import re

import pytest

import xlrisk
import xlrisk_udfs

PACKAGES = (xlrisk, xlrisk.credit, xlrisk.market, xlrisk.extremes, xlrisk.aggregate, xlrisk_udfs)
EXPORTED = {
    f"{package.__name__}.{name}": found
    for package in PACKAGES
    for name in package.__all__
    if callable(found := getattr(package, name))
}


def members(cls):
    """The public methods and properties that a class has from the product, as plain functions."""
    for owner in cls.__mro__:
        for name, member in vars(owner).items() if owner.__module__.startswith("xlrisk") else ():
            member = member.func if isinstance(member, functools.cached_property) else member
            member = member.fget if isinstance(member, property) else getattr(member, "__func__", member)
            if not name.startswith("_") and inspect.isfunction(member):
                yield f"{owner.__module__}.{owner.__name__}.{name}", member


MEMBERS = {path: member for found in EXPORTED.values() if inspect.isclass(found) for path, member in members(found)}
PUBLIC = EXPORTED | MEMBERS


def is_made_by_users(found):
    """Errors, abstract classes and the results of a run are only ever handed to a user."""
    if not inspect.isclass(found):
        return True
    is_result = found in (xlrisk_udfs.Recalculation, xlrisk_udfs.Simulation)
    return not (issubclass(found, BaseException) or inspect.isabstract(found) or is_result)


def arguments(found):
    parameters = inspect.signature(found).parameters.values() if is_made_by_users(found) else ()
    return [parameter for parameter in parameters if parameter.name not in ("self", "cls")]


@pytest.mark.parametrize("path", PUBLIC)
def test_types_say_what_is_meant(path):
    annotations = [argument.annotation for argument in arguments(PUBLIC[path])]
    if not inspect.isclass(PUBLIC[path]):
        annotations.append(inspect.signature(PUBLIC[path]).return_annotation)
    assert inspect.Parameter.empty not in annotations
    assert not [annotation for annotation in annotations if re.search(r"\b(Any|object)\b", str(annotation))]


@pytest.mark.parametrize("path", PUBLIC)
def test_the_docstring_names_every_argument(path):
    prose = (PUBLIC[path].__doc__ or "").partition(">>>")[0].strip()
    assert prose[:1].isupper()
    assert prose.partition("\n\n")[0].endswith(".")
    assert [argument.name for argument in arguments(PUBLIC[path]) if f"`{argument.name}`" not in prose] == []


@pytest.mark.parametrize(
    "path",
    [p for p, found in PUBLIC.items() if ">>>" in (found.__doc__ or "") or (p in EXPORTED and is_made_by_users(found))],
)
def test_the_example_runs_as_it_stands(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[path].__doc__ or "", {}, path, None, 0)
    assert any(step.want for step in example.examples), "give an example that shows a result"
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert runner.run(example).failed == 0
