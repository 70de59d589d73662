"""Which of the caps no policy can keep to, in words."""

from ...models.condition.chain import SPEND, key_of
from ...models.condition.problem import Condition
from ...models.core.errors import ModelError, TooLarge
from ..core.methods import Settings
from ..mdp.diagnosis import first_conflict


def diagnose(problem: Condition) -> str:
    """The budget is the last of the caps, so that what it needs is what the others call for."""
    if not problem.capped:
        return "The problem has no caps, so it is what was added to the model that cannot be met."
    keys = list(problem.mdp.caps)
    try:
        conflict = first_conflict(problem.mdp, Settings())
    except (TooLarge, ModelError):
        return f"No policy keeps to {' and '.join(keys)}; raise {'one of them' if len(keys) > 1 else 'it'}."
    if conflict is None:
        return "The caps can be met, so it is what was added to the model that cannot."
    stage, key, least = conflict
    if key is None:
        return f"No policy keeps to the caps. They first fail in stage {stage}, and only just; raise one a little."
    most = problem.mdp.caps[key].most[stage - 1]
    kept = [f"this stage's {other}" for other in keys[: keys.index(key)]]
    kept += ["the earlier stages' caps"] if stage > 1 else []
    beside = f" beside {' and '.join(kept)}" if kept else ""
    needs = "needs" if key == key_of(SPEND) else "cannot be below"
    return (
        f"No policy keeps to the caps. The first to fail is {key} in stage {stage}: it is {most:.6g}, "
        f"but{beside} it {needs} {least:.6g}. Raise it{', or relax one of those' if kept else ''}."
    )
