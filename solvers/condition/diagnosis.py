"""The first stage, and the first cap in it, that no policy can keep to."""

from ...formulations.core.solved import Solved
from ...models.condition.chain import SPEND, Cap, key_of
from ...models.condition.problem import Condition
from ...models.core import tolerances
from ...models.core.errors import ModelError, TooLarge
from ..core.methods import Settings
from .programme import occupancy_model, row_of


def diagnose(problem: Condition) -> str:
    if not problem.capped:
        return "The problem has no caps, so it is what was added to the model that cannot be met."
    settings = Settings()
    try:
        stage = _first_stage_that_fails(problem, settings)
        if stage is None:
            return "The caps can be met, so it is what was added to the model that cannot."
        return _first_cap_that_fails(problem, stage, settings)
    except (TooLarge, ModelError):
        keys = [key_of(cap) for cap in problem.caps]
        return f"No policy keeps to {' and '.join(keys)}; raise {'one of them' if len(keys) > 1 else 'it'}."


def _first_stage_that_fails(problem: Condition, settings: Settings) -> int | None:
    """Short horizons are quick to try, so the stages double until they fail, and are then halved."""
    met = 0
    failed = None
    while met + 1 != failed and met < problem.chain.stages:
        stage = min(2 * met + 1, problem.chain.stages) if failed is None else (met + failed) // 2
        if _solve(_up_to(problem, stage), settings).status == "infeasible":
            failed = stage
        else:
            met = stage
    return failed


def _first_cap_that_fails(problem: Condition, stage: int, settings: Settings) -> str:
    """The budget comes last, so that what it needs is what the other caps call for."""
    caps = list(problem.caps)
    for position, cap in enumerate(caps):
        least = _solve(_up_to(problem, stage), settings, lifted=caps[position:]).objective
        most = float(problem.caps[cap][stage - 1])
        if least is None or least <= most + tolerances.NEGLIGIBLE_SAVING * abs(most):
            continue
        kept = [f"this stage's {key_of(other)}" for other in caps[:position]]
        kept += ["the earlier stages' caps"] if stage > 1 else []
        beside = f" beside {' and '.join(kept)}" if kept else ""
        needs = "needs" if cap is SPEND else "cannot be below"
        return (
            f"No policy keeps to the caps. The first to fail is {key_of(cap)} in stage {stage}: it is {most:.6g}, "
            f"but{beside} it {needs} {least:.6g}. Raise it{', or relax one of those' if kept else ''}."
        )
    return f"No policy keeps to the caps. They first fail in stage {stage}, and only just; raise one a little."


def _up_to(problem: Condition, stage: int) -> Condition:
    caps = {cap: tuple(most[:stage].tolist()) for cap, most in problem.caps.items()}
    return problem.replace(stages=stage, max_spend=caps.pop(SPEND, None), max_probability=caps)


def _solve(problem: Condition, settings: Settings, lifted: list[Cap] | None = None) -> Solved:
    """With `lifted`, those caps are off in the last stage, and the use of the first of them is minimised."""
    from ..adapter.optimise import optimise

    with settings.clock.running():
        built = occupancy_model(problem)
    rows = [row_of(cap, problem.chain.stages) for cap in lifted or ()]
    rows = [built.model.component(name)[index] for name, index in rows]
    for row in rows:
        row.deactivate()
    if rows:
        built.objective.set_value(rows[0].body)
    solved = optimise(built.model, settings, built.start)
    if solved.status not in ("optimal", "infeasible"):
        raise TooLarge("the solver did not finish")
    return solved
