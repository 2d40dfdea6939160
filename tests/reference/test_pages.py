"""The generated pages of the manual."""

import ast
import importlib
import inspect
import re
import subprocess
import sys

import pytest

import xlrisk
from support import ROOT
from xlrisk_udfs.reference import entries, pages, python
from xlrisk_udfs.reference.markdown import paragraphs

FOLDER = ROOT / "docs" / "reference"


@pytest.fixture(scope="module")
def generated():
    return pages()


def test_the_pages_are_up_to_date(generated):
    stored = {path.relative_to(FOLDER).as_posix(): path.read_bytes().decode() for path in FOLDER.rglob("*.md")}
    names = generated.keys() | {name for name in stored if name.startswith("python/")}
    outdated = sorted(name for name in names if stored.get(name) != generated.get(name))
    assert not outdated, "run: python -m xlrisk_udfs.reference docs/reference"


def test_the_command_writes_utf8_with_lf(generated, tmp_path):
    subprocess.run([sys.executable, "-m", "xlrisk_udfs.reference", "."], cwd=tmp_path, check=True)
    written = {path.relative_to(tmp_path).as_posix(): path.read_bytes() for path in tmp_path.rglob("*.*")}
    assert written == {name: text.encode() for name, text in generated.items()}


@pytest.mark.parametrize("package", python.TOPICS)
def test_every_public_name_has_one_entry_with_its_arguments(package, generated):
    module, page = importlib.import_module(package), generated[f"python/{package}.md"]
    for name in module.__all__:
        if callable(found := getattr(module, name)):
            [call] = re.findall(rf"^```python\n{package}\.({name}\b.*?)\n```", page, re.MULTILINE | re.DOTALL)
            if call != name:
                arguments = ast.parse(f"def {call}: ...").body[0].args
                shown = {node.arg for node in ast.walk(arguments) if isinstance(node, ast.arg)}
                assert shown == inspect.signature(found).parameters.keys(), name


def test_an_inherited_method_stands_once_on_its_base(generated):
    assert re.findall(r"^#### `(\w+)\.quantile`", "".join(generated.values()), re.MULTILINE) == ["Distribution"]
    assert re.findall(r"^#### `(\w+)\.text`", "".join(generated.values()), re.MULTILINE) == ["Model"]


def test_a_named_type_has_its_definition_and_docstring(generated):
    entry = generated["python.md"].partition("### Scheduler\n")[2].partition("###")[0]
    assert "Scheduler = str | distributed.Client | None" in entry
    assert "Dask" in entry


def test_nothing_depends_on_the_machine(generated):
    assert not re.findall(r" at 0x|inspect\._empty|<class ", "".join(generated.values()))
    assert str(ROOT) not in "".join(generated.values())


def test_a_signature_keeps_its_kinds_of_argument():
    def draw(law: "str", /, n: "int | None" = None, *, side: "str" = "upper", **named: "float") -> "xlrisk.Copula": ...

    assert entries.function_entry("f", draw) == [
        '```python\nf(law: str, /, n: int | None = None, *, side: str = "upper", **named: float) -> xlrisk.Copula\n```'
    ]


@pytest.mark.parametrize("margin", ["", "    "], ids=["as Python 3.13 keeps it", "as 3.11 does"])
def test_a_docstring_becomes_prose_and_an_example(margin):
    docstring = "Return a*b if a <b, or `a*b`.\n\n~>>> 2*3\n~6\n\n~>>> 1\n~1\n\n~See _this.\n~".replace("~", margin)
    assert paragraphs(docstring) == [
        "Return a\\*b if a \\<b, or `a*b`.",
        "```pycon\n>>> 2*3\n6\n\n>>> 1\n1\n```",
        "See \\_this.",
    ]
