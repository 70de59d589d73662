"""Repeat the checks on real data in docs/validation.md, from your own copies of the files, which are not shipped.

Run: python benchmarks/real_data.py --help. It ends with status 1 if a figure is not the one that the page states.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import wearout
from wearout.models.lifetime_fit.solution import LifetimeFitSolution


class Figure(NamedTuple):
    name: str
    stated: str
    """As the page has it. It matches a value that rounds to it."""
    found: float

    @property
    def rounded(self) -> str:
        return f"{self.found:,.{len(self.stated.partition('.')[2])}f}"


def solved(problem: wearout.Problem) -> wearout.Result:
    result = wearout.solve(problem)
    if not result.agrees or result.solution is None:
        raise wearout.WearoutError(" ".join(result.warnings))
    return result


def kitchener(mains: Path, breaks: Path) -> Iterator[Figure]:
    """The City of Kitchener's open-data CSV exports of its water mains and of their breaks."""
    covariates = ["MATERIAL", "PIPE_SIZE"]
    columns = {"id": "WATMAINID", "installed": "INSTALLATION_DATE", "size": "Shape__Length"}
    register = wearout.read_table(mains, wearout.Installations, columns=columns, bad_rows="skip")
    log = wearout.read_table(
        breaks,
        wearout.FailureLog,
        columns={"id": "ASSETID", "date": "INCIDENT_DATE"},
        where={"BREAK_TYPE": "MAIN", "STATUS": "REPAIR COMPLETED"},
        observed_from="1997-01-01",
        observed_to="2016-12-31",
        bad_rows="skip",
    )
    keys = {"on_failure": "repair", "covariates": covariates, "history": "frailty", "holdout_from": "2012-01-01"}

    def fitted(**changes: object) -> LifetimeFitSolution:
        return solved(wearout.LifetimeFit(register=register, failures=log, time_unit="year", **keys | changes)).solution

    solution = fitted()
    used = {row.table: row.rows for row in solution.account if row.fate == "used"}
    yield Figure("mains", "13,234", used["register"])
    yield Figure("breaks", "1,518", used["failures"])
    yield from _totals("2012", solution, ["432", "381", "487", "399"])
    yield from _totals("2005", fitted(holdout_from="2005-01-01"), ["1,071", "944", "1,207", "905"])
    stated = {
        "model": ["29", "51", "72"],
        "oldest_first": ["11", "26", "60"],
        "most_failures": ["27", "43", "55"],
        "lead_low": ["-2", "3", "12"],
        "lead_high": ["7", "12", "21"],
    }
    for column, shares in stated.items():
        for row, share in zip(solution.holdout.capture, shares, strict=True):
            name = f"per cent in the riskiest {row.size_share:.0%}: {column.replace('_', ' ')}"
            yield Figure(name, share, 100 * row[f"{column}_share"])
    ageless = fitted(holdout_from="2005-01-01", fixed={"shape": 1}).holdout
    yield Figure("from 2005, predicted without ageing", "931", ageless.predicted_failures)
    yield Figure("from 2012, predicted by multipliers", "509", fitted(history="multipliers").holdout.predicted_failures)
    leaking = fitted(covariates=[*covariates, "CONDITION_SCORE"]).holdout
    yield Figure("per cent in the riskiest 10%, with CONDITION_SCORE", "72", 100 * leaking.capture[1].model_share)


def _totals(year: str, solution: LifetimeFitSolution, stated: list[str]) -> Iterator[Figure]:
    fields = ["predicted_failures", "predicted_low", "predicted_high", "observed_failures"]
    for field, figure in zip(fields, stated, strict=True):
        yield Figure(f"from {year}, {field.replace('_', ' ')}", figure, getattr(solution.holdout, field))


def bearing_cage(lives: Path) -> Iterator[Figure]:
    """Meeker and Escobar's bearing cages, with the columns time, event and count."""
    solution = solved(wearout.LifetimeFit(data=wearout.read_table(lives, wearout.Records))).solution
    _, b10, _ = solution.quantiles
    yield Figure("shape", "2.0353", solution.parameters["shape"])
    yield Figure("scale", "11,792.178", solution.parameters["scale"])
    yield Figure("log-likelihood", "-76.436896", solution.log_likelihood)
    yield Figure("B10 life", "3,903", b10.age)
    yield Figure("its lower bound", "2,094", b10.low)
    yield Figure("its upper bound", "22,144", b10.high)


def cav(pairs: Path) -> Iterator[Figure]:
    """The data `cav` of the R package msm, as pairs of visits with the columns from, to, interval and count."""
    moves = [["1", "2"], ["1", "4"], ["2", "1"], ["2", "3"], ["2", "4"], ["3", "2"], ["3", "4"]]
    data = wearout.read_table(pairs, wearout.Inspections)
    result = solved(wearout.DeteriorationFit(data=data, conditions=["1", "2", "3", "4"], moves=moves, exact=["4"]))
    yield Figure("-2 log-likelihood", "3,968.798", 2 * result.objective)


def ontario(bridges: Path) -> Iterator[Figure]:
    """The Ontario Ministry of Transportation's CSV export of bridge condition indices for 2000 to 2013."""
    data = wearout.read_table(bridges, wearout.Inspections, bad_rows="skip")
    conditions = ["very good", "good", "fair", "poor"]
    problem = wearout.DeteriorationFit(data=data, conditions=conditions, bands=[80, 70, 60], time_unit="year")
    solution = solved(problem).solution
    yield Figure("pairs", "13,053", solution.pairs)
    for stay, stated in zip(solution.stays, ["4.7", "19.8", "19.5"], strict=False):
        yield Figure(f"mean stay in {stay.condition}", stated, stay.mean_time)
    [falls] = [row for row in solution.counts if (row["from"], row["to"]) == (conditions[0], conditions[-1])]
    yield Figure("falls from best to worst, observed", "12", falls.observed)
    yield Figure("falls from best to worst, expected", "2", falls.expected)


CHECKS = {kitchener: ("MAINS", "BREAKS"), bearing_cage: ("FILE",), cav: ("FILE",), ontario: ("FILE",)}


def main() -> None:
    parser = argparse.ArgumentParser(description="Repeat the checks on real data whose files are given.")
    for check, files in CHECKS.items():
        flag = check.__name__.replace("_", "-")
        parser.add_argument(f"--{flag}", nargs=len(files), metavar=files, type=Path, help=check.__doc__)
    files_of = vars(parser.parse_args())
    chosen = [check for check in CHECKS if files_of[check.__name__]]
    if not chosen:
        parser.error("give the files of at least one check")

    try:
        figures = [(check.__name__, figure) for check in chosen for figure in check(*files_of[check.__name__])]
    except wearout.WearoutError as error:
        parser.exit(2, f"error: {error}\n")
    print("| data | figure | stated | found | |\n|---|---|--:|--:|---|")
    for data, figure in figures:
        remark = "" if figure.rounded == figure.stated else "DIFFERS"
        print(f"| {data} | {figure.name} | {figure.stated} | {figure.rounded} | {remark} |")
    sys.exit(any(figure.rounded != figure.stated for _, figure in figures))


if __name__ == "__main__":
    main()
