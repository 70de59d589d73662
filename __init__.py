"""Decide when to repair, rebuild, upgrade or replace ageing assets, with every answer cross-checked."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Each name is imported on first use, so that `import wearout` loads no numerical library.
_NAMES = {
    "formulations.base": "Built Solved",
    "instances.generators": "generate register_generator",
    "instances.loading": "load",
    "instances.shipped": "example_path",
    "instances.tables": "read_table",
    "models.age_replacement": "AgeReplacement Assets",
    "models.base": "Data Discounted NonNegative Positive Problem Solution",
    "models.condition": "Condition",
    "models.curves": "AgeCurve",
    "models.distributions": "Exponential Gamma Gompertz Loglogistic Lognormal Normal "
    "PiecewiseLinearHazard Uniform Weibull",
    "models.errors": "InfeasiblePlan InputError ModelError WearoutError",
    "models.fleet": "Fleet Register",
    "models.hazard_fit": "HazardData HazardFit",
    "models.lifetime": "Lifetime",
    "models.lifetime_fit": "LifetimeFit",
    "models.lifetimes": "AnyLifetime Mixture SciPyLifetime",
    "models.nonparametric": "Nonparametric",
    "models.population": "Inventory Population",
    "models.records": "Records",
    "models.rows": "Rows",
    "models.table": "Column Table",
    "models.uncertain_lifetime": "UncertainLifetime",
    "models.upgrade": "Upgrade",
    "models.upgrade_portfolio": "UpgradePortfolio",
    "reports.exports": "export",
    "reports.result": "Result load_result solve",
    "reports.views": "Page Plot Shown register_view",
    "solvers.methods": "Formulation Outcome Reference Settings",
    "solvers.plugins": "load_plugin",
    "solvers.registry": "Kind register_kind register_method",
    "solvers.solving": "formulate",
    "solvers.upgrade_breakpoints": "breakpoints",
    "studies.bench": "bench",
    "studies.executors": "executor",
    "studies.nonparametric": "simulate_nonparametric",
    "studies.sensitivity": "sensitivity",
    "studies.sweep": "sweep",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_HOMES)  # pyright: ignore[reportUnsupportedDunderAll]

if TYPE_CHECKING:  # the same names, for editors and type checkers
    from .formulations.base import Built as Built, Solved as Solved
    from .instances.generators import generate as generate, register_generator as register_generator
    from .instances.loading import load as load
    from .instances.shipped import example_path as example_path
    from .instances.tables import read_table as read_table
    from .models.age_replacement import AgeReplacement as AgeReplacement, Assets as Assets
    from .models.base import (
        Data as Data,
        Discounted as Discounted,
        NonNegative as NonNegative,
        Positive as Positive,
        Problem as Problem,
        Solution as Solution,
    )
    from .models.condition import Condition as Condition
    from .models.curves import AgeCurve as AgeCurve
    from .models.distributions import (
        Exponential as Exponential,
        Gamma as Gamma,
        Gompertz as Gompertz,
        Loglogistic as Loglogistic,
        Lognormal as Lognormal,
        Normal as Normal,
        PiecewiseLinearHazard as PiecewiseLinearHazard,
        Uniform as Uniform,
        Weibull as Weibull,
    )
    from .models.errors import (
        InfeasiblePlan as InfeasiblePlan,
        InputError as InputError,
        ModelError as ModelError,
        WearoutError as WearoutError,
    )
    from .models.fleet import Fleet as Fleet, Register as Register
    from .models.hazard_fit import HazardData as HazardData, HazardFit as HazardFit
    from .models.lifetime import Lifetime as Lifetime
    from .models.lifetime_fit import LifetimeFit as LifetimeFit
    from .models.lifetimes import AnyLifetime as AnyLifetime, Mixture as Mixture, SciPyLifetime as SciPyLifetime
    from .models.nonparametric import Nonparametric as Nonparametric
    from .models.population import Inventory as Inventory, Population as Population
    from .models.records import Records as Records
    from .models.rows import Rows as Rows
    from .models.table import Column as Column, Table as Table
    from .models.uncertain_lifetime import UncertainLifetime as UncertainLifetime
    from .models.upgrade import Upgrade as Upgrade
    from .models.upgrade_portfolio import UpgradePortfolio as UpgradePortfolio
    from .reports.exports import export as export
    from .reports.result import Result as Result, load_result as load_result, solve as solve
    from .reports.views import Page as Page, Plot as Plot, Shown as Shown, register_view as register_view
    from .solvers.methods import (
        Formulation as Formulation,
        Outcome as Outcome,
        Reference as Reference,
        Settings as Settings,
    )
    from .solvers.plugins import load_plugin as load_plugin
    from .solvers.registry import Kind as Kind, register_kind as register_kind, register_method as register_method
    from .solvers.solving import formulate as formulate
    from .solvers.upgrade_breakpoints import breakpoints as breakpoints
    from .studies.bench import bench as bench
    from .studies.executors import executor as executor
    from .studies.nonparametric import simulate_nonparametric as simulate_nonparametric
    from .studies.sensitivity import sensitivity as sensitivity
    from .studies.sweep import sweep as sweep


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wearout' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return __all__
