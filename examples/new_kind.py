"""A new kind: which assets to refurbish with the crew days at hand.

Run: python examples/new_kind.py
Or:  wearout solve examples/refurbishment.toml --plugin examples/new_kind.py
"""

from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo
from pydantic import NonNegativeInt, PositiveInt

import wearout


class Job(wearout.Data):
    name: str
    days: PositiveInt
    risk: wearout.NonNegative
    """The expected cost of leaving the asset as it is."""


class RefurbishmentSolution(wearout.Solution):
    days_used: int
    jobs: wearout.Rows

    def decision(self) -> str:
        """What a sweep shows for this plan. A sensitivity study says when it changes."""
        return ", ".join(job.name for job in self.jobs) or "nothing"


class Refurbishment(wearout.Problem[list[int], RefurbishmentSolution]):
    """Its plan is the positions of the jobs to do."""

    kind: Literal["refurbishment"] = "refurbishment"
    crew_days: NonNegativeInt
    jobs: tuple[Job, ...]

    def cost(self, plan: list[int]) -> float:
        if sum(self.jobs[j].days for j in plan) > self.crew_days:
            raise wearout.InfeasiblePlan("the jobs take more than crew_days")
        return sum(job.risk for j, job in enumerate(self.jobs) if j not in plan)


def knapsack(problem: Refurbishment) -> wearout.Built[list[int]]:
    jobs = dict(enumerate(problem.jobs))
    model: Any = pyo.ConcreteModel("refurbishment")
    model.do = pyo.Var(list(jobs), within=pyo.Binary)
    model.crew_suffices = pyo.Constraint(
        expr=sum(job.days * model.do[j] for j, job in jobs.items()) <= problem.crew_days
    )
    model.risk = pyo.Objective(expr=sum(job.risk * (1 - model.do[j]) for j, job in jobs.items()))
    return wearout.Built(model, read=lambda: [j for j in jobs if model.do[j].value])


def by_days(problem: Refurbishment, settings: wearout.Settings) -> wearout.Outcome[list[int]]:
    """Dynamic programming: the most risk that each number of days can remove, and by which jobs."""
    best: list[tuple[float, list[int]]] = [(0.0, [])] * (problem.crew_days + 1)
    for j, job in enumerate(problem.jobs):
        for days in range(problem.crew_days, job.days - 1, -1):
            removed, plan = best[days - job.days]
            best[days] = max(best[days], (removed + job.risk, [*plan, j]))
    removed, plan = best[problem.crew_days]
    return wearout.Outcome(plan, sum(job.risk for job in problem.jobs) - removed)


def explain(problem: Refurbishment, outcome: wearout.Outcome, warnings: list[str]) -> RefurbishmentSolution:
    plan, _ = outcome.plan_and_cost()
    chosen = [problem.jobs[j] for j in plan]
    return RefurbishmentSolution(days_used=sum(job.days for job in chosen), jobs=wearout.Rows.of(map(dict, chosen)))


def recosting(problem: Refurbishment, plan: list[int], cost: float) -> wearout.Recosting:
    """The plan's cost by another route than `problem.cost`, which both methods' plans are judged by."""
    all_risk = sum(job.risk for job in problem.jobs)
    return wearout.Recosting(all_risk - sum(problem.jobs[j].risk for j in plan))


def simulated(size: int, random: np.random.Generator) -> dict[str, object]:
    jobs = [{"name": f"job {j}", "days": random.integers(1, 9), "risk": random.uniform(5, 50)} for j in range(size)]
    return {"crew_days": 2 * size, "jobs": jobs}


methods = [wearout.Formulation("knapsack", knapsack), wearout.Reference("by-days", by_days)]
wearout.register_kind(wearout.Kind(Refurbishment, RefurbishmentSolution, methods, explain, verifier=recosting))
wearout.register_generator("refurbishment", simulated)

if __name__ == "__main__":
    print(wearout.solve(wearout.generate("refurbishment", size=8)))
