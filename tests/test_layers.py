"""Imports point one way. Those inside functions and those for type checkers count too."""

import subprocess
import sys

import grimp
import numpy as np
from scipy.sparse import csgraph

from support import ROOT


def test_the_layers_in_pyproject_hold():
    program = "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"
    result = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", program], cwd=ROOT, capture_output=True, encoding="utf-8", check=False
    )
    assert result.returncode == 0, result.stdout + result.stderr


def test_no_module_imports_itself_through_others():
    graph = grimp.build_graph("xlrisk", "xlrisk_udfs", "xlrisk_workbooks", cache_dir=None)
    modules = np.array(sorted(graph.modules))
    imports = [np.isin(modules, list(graph.find_modules_directly_imported_by(str(module)))) for module in modules]
    groups = csgraph.connected_components(np.array(imports), connection="strong")[1]
    in_a_loop = set(modules[np.bincount(groups)[groups] > 1].tolist())
    assert len(modules) > 300
    assert in_a_loop == set()
