"""The charts of a `process` result."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...models.core.arrays import Array, alike_in
from ...models.process.policy import PolicyTable
from ...models.process.scope import STAGE
from ...models.process.solution import ProcessSolution
from ..core.drawing import BLUE, MANY_POINTS, PALETTE
from ..core.page import Plot
from ..core.words import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_MOST_MAPS = 4
_MOST_TICKS = 14
_MOST_CELLS = 400  # along an axis; of more, only those up to twice the last change of decision are drawn
_PALE = "#d5dae0"


class _Map(NamedTuple):
    """One part of the decision over two variables."""

    decision: str
    across: str
    up: str | None


def policy_plots(solution: ProcessSolution) -> list[Plot]:
    """One for each part of the decision that varies, or else for the first."""
    limits = solution.limits
    in_variable = {}
    for name in [name for name in solution.decisions if name in limits.names]:
        in_variable[name] = next(
            own for own, value in zip(limits["limit_in"], limits[name], strict=True) if value is not None
        )
    in_variable = in_variable or {next(iter(solution.decisions)): next(iter(solution.state))}
    policy = solution.saved_policy()
    chances = solution.policy.numbers("chance_of_state") * policy.chance
    return [_policy_plot(policy, chances, *names) for names in list(in_variable.items())[:_MOST_MAPS]]


def _policy_plot(policy: PolicyTable, chances: Array, decision: str, across: str) -> Plot:
    """Any further variables are held at the likeliest of their values for which the decision is not always the same."""
    others = [name for name in policy.states.variables if name != across and policy.varies(name)]
    up = STAGE if STAGE in others else max(others, key=lambda name: policy.states.variables[name].size, default=None)
    held = [name for name in others if name != up]
    groups = alike_in([policy.states.positions(policy.state, name) for name in held], len(policy.state))
    taken = policy.decisions.positions(policy.action, decision)
    varies = np.bincount(groups.set_of, taken != taken[groups.first][groups.set_of]) > 0
    likeliest = np.lexsort((np.bincount(groups.set_of, chances), varies))[-1]
    values = policy.states.combination(policy.state[groups.first[likeliest]].item())
    when = f", when {' and '.join(f'{name} is {values[name]}' for name in held)}" if held else ""
    rows = np.flatnonzero(groups.set_of == likeliest)
    heights = len(np.unique(policy.states.positions(policy.state[rows], up))) if up else 1
    draw = partial(_draw_policy, policy, rows, _Map(decision, across, up))
    return Plot(f"Best value of {decision}{when}", draw, height=min(1.3 + 0.35 * heights, 4.2))


def _draw_policy(policy: PolicyTable, rows: Array, names: _Map, axes: "Axes") -> None:
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    rows = rows[np.argsort(policy.chance[rows], kind="stable")]  # so that a state's likeliest decision is drawn last
    state = policy.state[rows]
    across, x = _places(policy.states.positions(state, names.across))
    up, y = _places(policy.states.positions(state, names.up) if names.up else 0 * state)
    taken, shade = np.unique(policy.decisions.positions(policy.action[rows], names.decision), return_inverse=True)
    cells = np.full((len(up), len(across)), np.nan)
    cells[y, x] = shade

    variable = policy.decisions.variables[names.decision]
    colours = [_PALE, *PALETTE][: len(taken)]
    if len(taken) > len(PALETTE) or (len(taken) > 2 and not variable.labels):
        colours = list(colormaps["YlGnBu"](np.linspace(0.1, 0.95, len(taken))))
    is_fine = cells.size > MANY_POINTS
    edges = [np.arange(len(own) + 1) - 0.5 for own in (across, up)]
    mesh = axes.pcolormesh(*edges, cells, cmap=ListedColormap(colours), vmin=-0.5, vmax=len(taken) - 0.5)
    mesh.set(rasterized=is_fine, edgecolor="none" if is_fine else "white", linewidth=0.5)
    for position in np.unique(np.linspace(0, len(taken) - 1, _MOST_TICKS).round().astype(int)):
        label = f"{names.decision} = {variable.shown(variable.at(taken))[position]}"
        axes.scatter([], [], marker="s", s=60, color=colours[position], label=label)
    if (draws_lots := policy.draws_lots[rows]).any():
        axes.scatter(x[draws_lots], y[draws_lots], marker="x", color="black", label="draws lots")

    shown = len(across)
    if shown > _MOST_CELLS:
        changes = np.flatnonzero((np.abs(np.diff(cells, axis=1)) > 0).any(0))
        shown = min(shown, max(2 * changes.max(initial=0), _MOST_TICKS))
    _label(axes.xaxis, policy, names.across, across[:shown])
    _label(axes.yaxis, policy, names.up, up)
    axes.set_xlim(-0.5, shown - 0.5)
    axes.grid(False)


def _places(positions: Array) -> tuple[Array, Array]:
    """The values along an axis, and each row's place there. Those that no row has are left blank, unless very many."""
    shown = np.unique(positions)
    if shown[-1] - shown[0] < _MOST_CELLS:
        shown = np.arange(shown[0], shown[-1] + 1)
    return shown, np.searchsorted(shown, positions)


def _label(axis: "Axis", policy: PolicyTable, name: str | None, positions: Array) -> None:
    from matplotlib.ticker import MaxNLocator

    if name is None:
        axis.set_ticks([])
        return
    variable = policy.states.variables[name]
    ticks = np.arange(len(positions))
    if len(positions) > _MOST_TICKS:
        ticks = np.intersect1d(ticks, MaxNLocator(integer=True).tick_values(0, len(positions) - 1)).astype(int)
    values = variable.shown(variable.at(positions[ticks])).tolist()
    axis.set_ticks(ticks, [f"{value:.6g}" if isinstance(value, float) else str(value) for value in values])
    axis.set_label_text(name)


def cost_plot(solution: ProcessSolution, units: Units) -> Plot:
    return Plot("Cost by part", partial(_draw_costs, solution, units), height=1.2 + 0.3 * len(solution.costs))


def _draw_costs(solution: ProcessSolution, units: Units, axes: "Axes") -> None:
    places = range(len(solution.costs))
    axes.barh(places, solution.costs.numbers("cost"), 0.6, color=BLUE)
    axes.set_yticks(places, solution.costs["name"])
    axes.invert_yaxis()
    is_long_run = solution.criterion == "long-run"
    axes.set_xlabel(units.money_axis("Cost" if is_long_run else "Expected present cost", is_long_run))
