"""A register and its log: the join, each asset's rate and the holdout, worked out again with pandas."""

import numpy as np
import pandas
import pytest
from figures import assert_every_figure
from pytest import approx
from support import checked, example, quick, refusal

import wearout

REGISTER = {
    "id": ["1", "2", "3", "4", "5", "6", "7"],
    "installed": ["1980-01-01", "1990-01-01", "2005-01-01", "2030-01-01", "1970-01-01", "1985-01-01", "1960-01-01"],
    "removed_on": [None, None, None, None, "1999-01-01", "2010-01-01", None],
}
LOG = [
    ("1.0", "2004-01-01", "used"),
    ("1", "2012-01-01", "again"),
    ("2", "2019-12-31 18:00", "used"),
    ("3", "2001-01-01", "on or before the day of installation"),
    ("9", "2003-01-01", "unmatched in the register"),
    ("3", "2020-01-01", "outside the window"),
    ("6", "2011-01-01", "after the removal"),
    ("7", "1995-01-01", "outside the window"),
]
WINDOW = {"observed_from": "2000-01-01", "observed_to": "2019-12-31"}


def joined(register=REGISTER, log=LOG, **keys):
    ids, dates, _ = zip(*log, strict=True)
    return wearout.LifetimeFit(register=register, failures={"id": ids, "date": dates, **WINDOW}, **keys)


def years(start, end):
    return (pandas.to_datetime(end) - pandas.to_datetime(start)) / pandas.Timedelta(days=365.25)


def test_every_row_of_a_log_of_repairs_is_accounted_for():
    result = checked(joined(on_failure="repair", distribution="exponential"))
    watched = (
        2 * years("2000", "2019-12-31")
        + years("2000", "2019-12-31 18:00")
        + years("2005", "2019-12-31")
        + years("2000", "2010")
    )
    assert result.solution.parameters == approx({"scale": watched / 3})
    assert [tuple(row.values()) for row in result.solution.account] == [
        ("register", "used", 5),
        ("register", "installed after the window", 1),
        ("register", "removed before the window", 1),
        ("failures", "used", 3),
        ("failures", "unmatched in the register", 1),
        ("failures", "on or before the day of installation", 1),
        ("failures", "outside the window", 2),
        ("failures", "after the removal", 1),
    ]
    listed = {row.row: row.reason for row in result.left_out if row.table == "failures"}
    assert listed == {number: fate for number, (_, _, fate) in enumerate(LOG, 1) if number > 3}
    assert result.solution.assets["id"] == ["1", "2", "3", "6", "7"]
    assert result.solution.assets["failure_rate"] == approx([3 / watched] * 3 + [None, 3 / watched])


def test_a_life_ends_at_its_first_failure():
    result = checked(joined())
    dated = {key: [values[row] for row in (0, 1, 2, 5)] for key, values in REGISTER.items()}
    dated["failed_on"] = ["2004-01-01", "2019-12-31 18:00", None, None]
    assert result.objective == approx(quick(wearout.LifetimeFit(data=dated | WINDOW)).objective)
    assert {"failed before the window", "after its asset's first failure, which ends its life"} < set(
        result.left_out["reason"]
    )
    assert 'on_failure = "repair"' in " ".join(result.warnings)
    assert [rate is None for rate in result.solution.assets["failure_rate"]] == [True, True, False, True]


def test_one_dated_table_can_be_register_and_log():
    data = {"id": list("aabc"), "installed": [1980, 1980, 1990, 2005], "failed_on": [2004, 2012, 1995, None], **WINDOW}
    register = {"id": list("abc"), "installed": [1980, 1990, 2005]}
    apart = joined(register, [("a", 2004, ""), ("a", 2012, "")], on_failure="repair")
    assert checked(wearout.LifetimeFit(data=data, on_failure="repair")).objective == approx(quick(apart).objective)


def test_modes_come_from_the_log_and_ages_are_in_the_time_unit():
    log = {"id": list("1126"), "date": [2004, 2012, 2008, 2003], "cause": list("xyxx"), **WINDOW}
    keys = {
        "register": REGISTER,
        "failures": log,
        "modes": "cause",
        "on_failure": "repair",
        "distribution": "exponential",
    }
    in_years = checked(wearout.LifetimeFit(**keys)).solution.parameters
    assert in_years["y.scale"] == approx(3 * in_years["x.scale"], rel=1e-5)
    assert quick(wearout.LifetimeFit(**keys, time_unit="day")).solution.parameters["x.scale"] == approx(
        365.25 * in_years["x.scale"], rel=1e-5
    )


def test_refusals(folder):
    refusal(lambda: joined(log=[("X1", 2004, "")]), "none of its ids", "'X1'", "columns")
    refusal(lambda: wearout.LifetimeFit(register=REGISTER), "both `register` and `failures`")
    refusal(lambda: wearout.FailureLog(id=["1"], date=[2004]), "observed_from", "2004-07-01")
    refusal(lambda: joined(holdout_from=2021), "holdout_from", "between")
    (folder / "log.csv").write_text("ID,Asset ID,Date\n1,7,2004-01-01\n")
    refusal(lambda: wearout.read_table("log.csv", wearout.FailureLog, **WINDOW), "'ID', 'Asset ID'")


def test_a_holdout_without_earlier_failures_is_a_warning():
    result = checked(joined(on_failure="repair", holdout_from=2001))
    assert result.solution.holdout is None
    assert "nothing to score" in " ".join(result.warnings)


class Mains:
    """The example's exports as they stood on a day, and a solution's model of them."""

    def __init__(self, day):
        folder = wearout.example_path("water-mains").parent
        pipes = pandas.read_csv(folder / "simulated-mains.csv", index_col="MAINID").dropna()
        pipes["installed"] = pandas.to_datetime(pipes.INSTALLATION_DATE.str[:10])
        log = pandas.read_csv(folder / "simulated-breaks.csv").join(pipes.installed, on="ASSETID")
        log["date"] = pandas.to_datetime(log.INCIDENT_DATE.str[:10])
        log = log[(log.BREAK_TYPE == "MAIN") & (log.date > log.installed) & (log.date >= "2000")]
        self.all_later = (log.date >= day).sum()
        self.pipes = pipes[pipes.installed < day]
        self.past, self.later = (
            log[rows].ASSETID.value_counts().reindex(self.pipes.index, fill_value=0)
            for rows in (log.date < day, log.date >= day)
        )

    def age(self, day):
        return years(self.pipes.installed, day).clip(lower=0)

    def cumulative_hazard(self, solution, day):
        ratios = {row.category or row.covariate: row.ratio for row in solution.effects}
        factors = (
            self.pipes.Shape_Length
            * self.pipes.MATERIAL.map(ratios)
            * ratios["DIAMETER"] ** (self.pipes.DIAMETER - 200)
        )
        return factors * (self.age(day) / solution.parameters["scale"]) ** solution.parameters["shape"]

    def frailty(self, solution, day):
        variance = solution.frailty_variance
        return (1 / variance + self.past) / (
            1 / variance + self.cumulative_hazard(solution, day) - self.cumulative_hazard(solution, "2000")
        )

    def found(self, ranking, shares):
        ranked = (
            pandas.DataFrame({"size": self.pipes.Shape_Length, "later": self.later}).groupby(-ranking).sum().cumsum()
        )
        ranked /= ranked.iloc[-1]
        return np.interp(shares, [0, *ranked["size"]], [0, *ranked["later"]])


def before_the_holdout(problem):
    log = problem.failures
    is_earlier = log.date < np.datetime64("2020-01-01")
    failures = {
        "id": log.id[is_earlier],
        "date": log.date[is_earlier],
        "observed_from": "2000-01-01",
        "observed_to": "2020-01-01",
    }
    return quick(problem.replace(failures=failures, holdout_from=None)).solution


def test_the_example_finds_the_truth_that_it_was_simulated_from():
    solution = checked(example("water-mains")).solution
    truth = {"shape": 1.8, "scale": 520, "frailty_variance": 1, "DI": 0.4, "PVC": 0.15, "DIAMETER": 0.996}
    rows = {row.parameter: row for row in solution.estimates} | {
        row.category or row.covariate: row for row in solution.effects
    }
    assert [name for name, value in truth.items() if not rows[name].low < value < rows[name].high] == []


@pytest.mark.parametrize("history", ["frailty", "multipliers"])
def test_each_assets_rate(history):
    solution = quick(example("water-mains", history=history, holdout_from=None)).solution
    mains = Mains("2026")
    day = "2025-12-31"
    if history == "frailty":
        of_history = mains.frailty(solution, day)
    else:
        of_history = np.array([1, *solution.failure_multipliers])[mains.past.clip(upper=3)]
    expected = {
        "id": mains.pipes.index.astype(str),
        "age": mains.age(day).tolist(),
        "size": mains.pipes.Shape_Length.tolist(),
        "failures": mains.past.tolist(),
        "failure_rate": (
            of_history * mains.cumulative_hazard(solution, day) * solution.parameters["shape"] / mains.age(day)
        ).tolist(),
    }
    assert_every_figure(solution.assets, expected)


def test_the_holdout():
    problem = example("water-mains")
    earlier = before_the_holdout(problem)
    mains = Mains("2020")
    predicted = mains.frailty(earlier, "2020") * (
        mains.cumulative_hazard(earlier, "2025-12-31") - mains.cumulative_hazard(earlier, "2020")
    )

    def captured(shares):
        return {
            "size_share": shares,
            "model_share": mains.found(predicted / mains.pipes.Shape_Length, shares),
            "oldest_first_share": mains.found(mains.age("2020"), shares),
            "most_failures_share": mains.found(mains.past / mains.pipes.Shape_Length, shares),
        }

    def lead(shares):
        """With the normal approximation to its interval, by the jackknife over the pipes that broke."""
        rankings = predicted / mains.pipes.Shape_Length, mains.past / mains.pipes.Shape_Length
        later = mains.later
        leads = []
        for pipe in [*later.index[later > 0], None]:
            mains.later = later.mask(later.index == pipe, 0)
            leads.append(mains.found(rankings[0], shares) - mains.found(rankings[1], shares))
        margins = 1.96 * np.std(leads[:-1], axis=0) * np.sqrt(len(leads) - 2)
        return {
            "lead_share": leads[-1],
            "lead_low_share": [approx(end, abs=0.012) for end in leads[-1] - margins],
            "lead_high_share": [approx(end, abs=0.012) for end in leads[-1] + margins],
        }

    # Chance alone makes each count negative binomial, and the level of the fit is as uncertain as the earlier count.
    by_chance = (predicted + predicted**2 / (1 / earlier.frailty_variance + mains.past)).sum()
    margin = 1.96 * np.sqrt(by_chance + predicted.sum() ** 2 / mains.past.sum())
    expected = {
        "start": "2020-01-01",
        "assets": len(mains.pipes),
        "observed_failures": mains.later.sum(),
        "predicted_failures": predicted.sum(),
        "predicted_low": approx(predicted.sum() - margin, abs=0.15 * margin),
        "predicted_high": approx(predicted.sum() + margin, abs=0.15 * margin),
        "unscored_failures": mains.all_later - mains.later.sum(),
        "capture": captured([0.05, 0.1, 0.2]) | lead([0.05, 0.1, 0.2]),
        "curve": captured(np.arange(101) / 100),
    }
    assert_every_figure(quick(problem).solution.holdout, expected, rel=1e-5)


def test_a_prediction_under_multipliers_counts_the_failures_that_follow_failures():
    problem = example("water-mains", history="multipliers")
    earlier = before_the_holdout(problem)
    mains = Mains("2020")
    multipliers = np.array([1, *earlier.failure_multipliers])
    random = np.random.default_rng(0)
    left = np.tile(mains.cumulative_hazard(earlier, "2025-12-31") - mains.cumulative_hazard(earlier, "2020"), 1000)
    first = np.tile(mains.past, 1000)
    counts = first.copy()
    while (left > 0).any():
        left -= random.standard_exponential(len(left)) / multipliers[np.minimum(counts, 3)]
        counts += left > 0
    assert quick(problem).solution.holdout.predicted_failures == approx((counts - first).sum() / 1000, rel=0.01)


def test_another_kind_passes_on_what_its_fit_found(folder):
    problem = example("water-mains")
    solution = quick(problem).solution
    keys = {key: value for key, value in problem.given().items() if key not in wearout.Problem.model_fields}
    result = checked(wearout.AgeReplacement(lifetime=keys, policy="minimal-repair", preventive_cost=1, failure_cost=30))
    findings = result.fits[0].findings
    assert findings["ratio for MATERIAL = DI"] == approx(solution.effects[1].ratio, rel=1e-4)
    assert findings["frailty variance"] == approx(solution.frailty_variance, rel=1e-4)
    assert findings["share of them in the riskiest 10%"] == approx(solution.holdout.capture[1].model_share)
    assert f"later failures observed: {solution.holdout.observed_failures:g}" in str(result)
    result.save("out")
    assert wearout.load_result("out/result.json").fits == result.fits


def test_a_holdout_of_lives():
    data = {
        "installed": [2000] * 5,
        "failed_on": [2002, 2006, 2012, None, None],
        "removed_on": [None] * 4 + [2015],
        **WINDOW,
    }
    holdout = quick(wearout.LifetimeFit(data=data, distribution="exponential", holdout_from=2010)).solution.holdout
    rate = 2 / sum(years("2000-07-01", f"{year}-07-01") for year in (2002, 2006, 2010, 2010, 2010))
    ahead = [years("2010-07-01", end) for end in ("2019-12-31", "2019-12-31", "2015-07-01")]
    assert [holdout.assets, holdout.observed_failures] == [3, 1]
    assert holdout.predicted_failures == approx(sum(1 - np.exp(-rate * np.array(ahead))), rel=1e-5)
