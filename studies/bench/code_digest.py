"""What a run's timing depends on besides its instance: the code that solves it, and the versions of what that uses."""

import hashlib
import platform
import sys
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from ...solvers.core import plugins
from ...solvers.core.kind import Kind
from ...solvers.core.methods import Formulation

_OWN_ROOT = Path(__file__).resolve().parents[2]
_OWN_FOLDERS = ("models", "formulations", "solvers", "studies/bench")
_PACKAGES = ("pyomo", "highspy", "numpy", "scipy", "pyscipopt", "gurobipy", "cplex", "xpress")


def code_digest(kind: Kind) -> str:
    digest = hashlib.sha256(platform.python_version().encode())
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            digest.update(f"{package} {metadata.version(package)}".encode())
    own = [path for folder in _OWN_FOLDERS for path in (_OWN_ROOT / folder).rglob("*.py")]
    for path in sorted({*own, *_plugin_files(kind)}):
        with suppress(OSError):  # such as a link that leads nowhere
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _plugin_files(kind: Kind) -> list[Path]:
    """A plugin may import its neighbours only when it runs. So its whole package counts, or the files beside it."""
    functions = [method.build if isinstance(method, Formulation) else method.run for method in kind.methods]
    modules = {getattr(part, "__module__", "") for part in [kind.problem, *functions]} | set(plugins.loaded)
    files = []
    for name in modules:
        package = sys.modules.get(name.partition(".")[0])
        file = name if name.endswith(".py") else getattr(package, "__file__", None)
        folder = Path(file).resolve().parent if file else _OWN_ROOT
        if folder != _OWN_ROOT:
            files += folder.rglob("*.py") if Path(str(file)).name == "__init__.py" else folder.glob("*.py")
    return files
