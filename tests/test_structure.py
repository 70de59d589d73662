import ast
import subprocess
import sys

import pytest
from support import ROOT

import wearout

CHAIN = ["models", "formulations", "solvers", "studies", "reports", "cli"]
ALLOWED = {name: set(CHAIN[: i + 1]) for i, name in enumerate(CHAIN)} | {"instances": {"instances", "models"}}
ALLOWED["cli"].add("instances")


@pytest.mark.parametrize("layer", ALLOWED)
def test_imports_run_one_way(layer):
    for path in (ROOT / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == 2:
                assert node.module.split(".")[0] in ALLOWED[layer], path
            elif isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
                package = (getattr(node, "module", None) or node.names[0].name).split(".")[0]
                assert package != "wearout", path
                assert package != "pyomo" or layer not in ("models", "instances"), path


def loaded_by(code):
    script = f"import sys\ntry:\n    {code}\nexcept SystemExit: pass\nprint(*sys.modules, file=sys.stderr)"
    return set(
        subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True, check=True).stderr.split()
    )


def test_help_loads_no_numerical_library():
    loaded = loaded_by("from wearout.cli import main; sys.argv[1:] = ['--help']; main()")
    assert "wearout.cli" in loaded
    assert not loaded & {"pyomo", "scipy", "numpy", "matplotlib"}


def test_backward_induction_needs_neither_pyomo_nor_the_graph():
    loaded = loaded_by("import wearout as w; w.solve(w.load(w.example_path('air-breaker')), check=False)")
    assert "wearout.solvers.condition" in loaded
    assert not loaded & {"pyomo", "networkx", "matplotlib", "scipy.stats"}


def test_public_names_exist_and_are_typed():
    typed = {
        alias.name
        for node in ast.walk(ast.parse((ROOT / "__init__.py").read_text()))
        if isinstance(node, ast.ImportFrom) and node.level
        for alias in node.names
    }
    assert typed == set(wearout.__all__)
    assert all(getattr(wearout, name) is not None for name in typed)
