"""Solve thousands of random, valid instances, and list each one that goes wrong. `make soak` runs this.

An instance is known by its number alone: `make soak SOAK="--first 1234 --count 1 --show"` repeats one.
"""

import argparse
import os
import re
import sys
import time
import traceback
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pprint import pprint
from typing import NamedTuple

import numpy as np
from soak.draws import Draw
from soak.instances import DRAWERS
from soak.substance import is_non_trivial

import wearout
from wearout.models.core.kinds import problem_class
from wearout.solvers.core.registry import get_kind

KINDS = list(DRAWERS)
DEFAULT_COUNT = 1000 * len(KINDS)
WITH_A_GAP = ["fleet", "upgrade", "upgrade-portfolio"]


class Trial(NamedTuple):
    number: int
    kind: str
    fault: str | None
    outcome: str
    seconds: float
    objective: float | None = None
    is_non_trivial: bool = False


def instance(number):
    kind = KINDS[number % len(KINDS)]
    return kind, DRAWERS[kind](Draw(np.random.default_rng(number)))


def solved(number):
    """Every third instance of a kind takes the next of its formulations that suits it, and not the default.

    Of the kinds with a MILP to stop early, another third are solved only to a loose gap.
    """
    kind, keys = instance(number)
    problem = problem_class(kind)(**keys)
    models = [method for method in get_kind(kind).methods if method.family == "formulation" and method.name != "miqp"]
    others = [method.name for method in models if not method.unsuitable(problem)][1:]
    turn, remainder = divmod(number // len(KINDS), 3)
    if remainder != 1 or not others:
        return wearout.solve(problem, gap=0.2 if remainder == 2 and kind in WITH_A_GAP else None)
    return wearout.solve(problem, method=others[turn % len(others)])


def fault_in(result):
    """An infeasible problem counts as falsely so unless an independent method proves it."""
    if not result.agrees:
        return next(warning for warning in result.warnings if "disagree" in warning)
    if result.status == "infeasible":
        is_proven = any(run.family == "reference" and run.status == "infeasible" for run in result.runs)
        return None if is_proven else "infeasible, by the solver's word alone"
    if result.objective is None:
        return f"no answer: {result.warnings}"
    result.to_json()
    str(result)
    return None


def outcome_of(result):
    if result.objective is None:
        return result.status
    alone = ", by one method" if result.answered < 2 else ""
    reason = re.sub(r"\d[\d,]* s", "… s", f": {result.verification.note}") if result.verification.note else ""
    return f"{result.status}{alone}; verification {result.verification.status}{reason}"


def trial(number):
    started = time.perf_counter()
    kind = KINDS[number % len(KINDS)]
    try:
        result = solved(number)
        found = fault_in(result), outcome_of(result)
        return Trial(number, kind, *found, time.perf_counter() - started, result.objective, is_non_trivial(result))
    except wearout.WearoutError as error:
        fault = f"refused: {error}"
    except Exception:
        fault = f"crashed: {traceback.format_exc(limit=-2)}"
    return Trial(number, kind, fault, "fault", time.perf_counter() - started)


def show(number):
    _, keys = instance(number)
    pprint(keys, width=120, compact=True)
    result = solved(number)
    print(result, *result.warnings, sep="\n")


def print_tally(kind, trials):
    objectives = [each.objective for each in trials if each.objective is not None]
    print(
        f"{kind}, {sum(each.seconds for each in trials):,.0f} s:",
        f"{len(set(objectives)):,} different objectives in {len(objectives):,} answers,",
        f"{sum(each.is_non_trivial for each in trials):,} non-trivial",
    )
    for outcome, count in Counter(each.outcome for each in trials).most_common():
        print(f"{count:8,}  {outcome}")


def soak(numbers):
    """Prints each fault as it is found, then a tally. Returns the number of faults."""
    os.environ["OMP_NUM_THREADS"] = "1"  # for the workers, which fill the processors already
    by_kind = defaultdict(list)
    faults = 0
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for done in pool.map(trial, numbers, chunksize=5):
            by_kind[done.kind].append(done)
            if done.fault:
                faults += 1
                print(f"{done.number} ({done.kind}): {done.fault}", flush=True)
    for kind, trials in by_kind.items():
        print_tally(kind, trials)
    print(f"{faults:,} faults in {len(numbers):,} instances")
    return faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=DEFAULT_COUNT)
    parser.add_argument("--kind", choices=KINDS, action="append", help="only the instances of this kind among them")
    parser.add_argument("--show", action="store_true", help="print each instance and its result")
    options = parser.parse_args()
    numbers = range(options.first, options.first + options.count)
    numbers = [number for number in numbers if KINDS[number % len(KINDS)] in (options.kind or KINDS)]
    if options.show:
        for number in numbers:
            show(number)
    else:
        sys.exit(1 if soak(numbers) else 0)


if __name__ == "__main__":
    main()
