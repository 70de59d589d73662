"""The user's own options for a solver."""

from collections.abc import Mapping

import highspy
from pyomo.common.tee import capture_output

from ...models.core.clock import holding
from ...models.core.errors import InputError
from ...models.core.messages import nearest
from ..core.methods import OptionValue
from .backends import ONE_AT_A_TIME, is_highs

_SET_ELSEWHERE = {"time_limit": "the time limit", "mip_rel_gap": "the gap", "mip_abs_gap": "the gap"}
_SEED_OPTIONS = {
    "highs": "random_seed",
    "scip": "randomization/randomseedshift",
    "gurobi": "Seed",
    "cplex": "randomseed",
    "cbc": "randomCbcSeed",
    "glpk": "seed",
}


def check_solver_options(solver: str, options: Mapping[str, OptionValue]) -> None:
    """HiGHS would pass over a wrong one in silence. Another solver refuses its own when it runs."""
    if not is_highs(solver):
        return
    highs = highspy.Highs()
    known = [name for name in dir(highs.getOptions()) if not name.startswith("_")]
    for name, value in options.items():
        if name in _SET_ELSEWHERE:
            raise InputError(f"the solver option {name} is set by {_SET_ELSEWHERE[name]}; give that instead")
        with holding(ONE_AT_A_TIME), capture_output(capture_fd=True):
            exists = highs.getOptionType(name)[0] == highspy.HighsStatus.kOk
            is_taken = exists and highs.setOptionValue(name, str(value)) == highspy.HighsStatus.kOk
        if not exists:
            raise InputError(f"HiGHS has no option {name!r}; {nearest(name, known)}")
        if not is_taken:
            raise InputError(f"HiGHS does not take {value!r} for {name}; see its manual for the values")


def seed_option(solver: str) -> str:
    """The name of the option that seeds its random choices."""
    for family, option in _SEED_OPTIONS.items():
        if family in solver:
            return option
    raise InputError(f"the option that seeds {solver} is not known; give it as a solver option, one run at a time")
