"""A declaration worked through one state at a time with Python's own `eval`, and solved by SciPy's LP."""

import math
from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import linprog

FUNCTIONS = {
    "min": min,
    "max": max,
    "where": lambda holds, one, other: one if holds else other,
    "floor": math.floor,
    "exp": math.exp,
}


def listed(values):
    return list(range(values["from"], values["to"] + 1)) if isinstance(values, dict) else list(values)


@cache
def compiled(formula):
    return compile(formula.replace("^", "**"), "formula", "eval")


class Names(dict):
    """Each `let` is worked out when it is asked for."""

    def __init__(self, keys, known):
        super().__init__(FUNCTIONS | keys.get("parameters", {}) | known)
        self.lets = keys.get("let", {})

    def __missing__(self, name):
        return self(self.lets[name])

    def __call__(self, formula):
        return eval(compiled(formula), {}, self) if isinstance(formula, str) else formula


class ByHand:
    """The chances must be listed after any that they depend on. A state or a decision is a tuple of its values."""

    def __init__(self, keys):
        self.keys = keys
        self.stages = None if keys["stages"] == "infinite" else keys["stages"]
        self.period = keys.get("period", 1)
        rate = keys.get("continuous_discount_rate") or math.log1p(keys.get("discount_rate") or 0)
        self.beta = math.exp(-rate * self.period)
        self.start = tuple(keys["start"][name] for name in keys["state"])

    def known(self, state, stage, decision=()):
        values = dict(zip(self.keys["state"], state, strict=True)) | {"stage": stage}
        return values | dict(zip(self.keys["decisions"], decision, strict=False))

    def decisions(self, state, stage):
        for decision in product(*map(listed, self.keys["decisions"].values())):
            if all(map(Names(self.keys, self.known(state, stage, decision)), self.keys.get("allowed", []))):
                yield decision

    def outcomes(self, state, stage, decision):
        """Each one's chance, its names, and the next state."""
        paths = [(1.0, self.known(state, stage, decision))]
        for name, own in self.keys.get("chance", {}).items():
            longer = []
            for chance, known in paths:
                value_of = Names(self.keys, known)
                row = value_of(own["chances"]) if isinstance(own["chances"], str) else map(value_of, own["chances"])
                drawn = zip(listed(own["values"]), row, strict=True)
                longer += [(chance * part, known | {name: value}) for value, part in drawn if part > 0]
            paths = longer
        for chance, known in paths:
            value_of = Names(self.keys, known)
            yield chance, value_of, tuple(value_of(self.keys["next"].get(name, name)) for name in self.keys["state"])

    def mean(self, formula, state, stage, decision):
        return sum(chance * value_of(formula) for chance, value_of, _ in self.outcomes(state, stage, decision))

    def terminal(self, state):
        return Names(self.keys, self.known(state, self.stages))(self.keys.get("terminal_cost", 0))

    def choices(self, rule=None):
        """Every (stage, state, decision) that can be reached. An infinite horizon stays in stage 0."""
        nodes = [(0, self.start)]
        seen = set(nodes)
        for stage, state in nodes:
            for decision in [rule(state, stage)] if rule else self.decisions(state, stage):
                yield stage, state, decision
                for *_, following in self.outcomes(state, stage, decision):
                    node = (stage + 1 if self.stages else 0, following)
                    if node not in seen and node[0] != self.stages:
                        seen.add(node)
                        nodes.append(node)

    def least_cost(self, rule=None, caps=None):
        """By the occupancy LP, in its multichain form for the long run. None if the caps cannot be met."""
        choices = list(self.choices(rule))
        row_of = {node: row for row, node in enumerate(dict.fromkeys(choice[:2] for choice in choices))}
        leaving = np.zeros((len(row_of), len(choices)))
        arriving = np.zeros_like(leaving)
        costs = np.zeros(len(choices))
        for column, (stage, state, decision) in enumerate(choices):
            leaving[row_of[stage, state], column] = 1
            for chance, value_of, following in self.outcomes(state, stage, decision):
                costs[column] += chance * self.beta**stage * sum(map(value_of, self.keys["costs"].values()))
                if stage + 1 == self.stages:
                    costs[column] += chance * self.beta**self.stages * self.terminal(following)
                else:
                    arriving[row_of[stage + 1 if self.stages else 0, following], column] += chance
        caps = self.keys.get("caps", {}) if caps is None else caps
        by_stage = list(product(caps.values(), range(self.stages or 1)))
        uses = [
            [(at == stage) * self.mean(cap["of"], own, at, act) for at, own, act in choices] for cap, stage in by_stage
        ]
        uses = np.reshape(uses, (-1, len(choices)))
        most = [np.broadcast_to(cap["most"], self.stages or 1)[stage] for cap, stage in by_stage]
        start = np.eye(len(row_of))[0]
        balance = leaving - (1 if self.stages else self.beta) * arriving
        scale = 1
        if not self.stages and self.beta < 1:
            uses = uses * (1 - self.beta)
        elif not self.stages:
            balance = np.block([[balance, 0 * balance], [leaving, balance], [np.ones(len(costs)), 0 * costs]])
            start = np.concatenate([0 * start, start, [1]])
            costs = np.append(costs, 0 * costs)
            uses = np.hstack([uses, 0 * uses])
            scale = 1 / self.period
        unit = np.abs(costs).max() or 1
        tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        found = linprog(costs / unit, uses, most, balance, start, options=tight)
        assert found.status in (0, 2), found.message
        return found.fun * unit * scale if found.status == 0 else None
