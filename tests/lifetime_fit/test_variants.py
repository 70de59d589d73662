"""Each variant of the likelihood, against the same one written plainly with SciPy."""

import numpy as np
import pytest
from figures import assert_every_figure
from hypothesis import given
from pytest import approx
from scipy import optimize, stats
from support import checked, factors, quick, refusal

import wearout

Z = stats.norm.ppf(0.975)
SLICES = (np.arange(60) + 0.5) / 60


def fit(data, **keys):
    return wearout.LifetimeFit(data=data, **keys)


def least(function, start):
    with np.errstate(all="ignore"):
        return optimize.minimize(
            function, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9, "maxfev": 9000}
        )


def censored(lives, end):
    return {"time": np.minimum(lives, end), "event": lives <= end}


def negative_log_likelihood_of(life, data):
    return -np.where(data["event"], life.logpdf(data["time"]), life.logsf(data["time"])).sum()


def loaded(count=200, seed=0):
    """Lives that depend on a number and on a category."""
    random = np.random.default_rng(seed)
    load = random.normal(50, 10, count)
    make = random.choice(["old", "new"], count, p=[0.7, 0.3])
    lives = 30 * random.weibull(2, count) * np.exp(-0.03 * (load - 50) + 0.4 * (make == "new"))
    return censored(lives, 40) | {"load": load, "make": make}


def standard_errors(negative_log_likelihood, point, step=1e-3):
    def bend(one, other):
        return (
            sum(a * b * negative_log_likelihood(point + a * one + b * other) for a in (1, -1) for b in (1, -1))
            / (2 * step) ** 2
        )

    steps = step * np.eye(len(point))
    return np.sqrt(np.diag(np.linalg.inv([[bend(one, other) for one in steps] for other in steps])))


def warnings_of(result):
    return " ".join(result.warnings)


@pytest.mark.parametrize("effect", ["hazard", "time"])
@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_covariates(family, effect):
    data = loaded()
    terms = np.column_stack([(data["load"] - data["load"].mean()) / 10, data["make"] == "new"])

    def negative_log_likelihood(point):
        form = stats.weibull_min if family == "weibull" else stats.lognorm
        ratios = np.exp(terms @ point[2:])
        life = form(np.exp(point[0]), scale=np.exp(point[1]) * (ratios if effect == "time" else 1))
        on_hazard = ratios if effect == "hazard" else np.ones(len(ratios))
        log_hazards = np.log(on_hazard) + life.logpdf(data["time"]) - life.logsf(data["time"])
        return -(on_hazard @ life.logsf(data["time"]) + log_hazards[data["event"]].sum())

    found = least(negative_log_likelihood, [0.1, 3, 0.1, 0.1])
    load, new = found.x[2:] / [10, 1]
    load_error, new_error = standard_errors(negative_log_likelihood, found.x)[2:] / [10, 1]

    result = checked(fit(data, distribution=family, covariates=["load", "make"], effect=effect))
    assert result.objective == approx(found.fun, abs=1e-6)
    assert result.solution.aic == approx(2 * found.fun + 8)
    assert result.solution.reference == approx({"load": data["load"].mean(), "make": "old"})
    assert result.verification.status == "agrees"
    expected = {
        "covariate": ["load", "make", "make"],
        "category": [None, "old", "new"],
        "failures": [None, *(data["event"][data["make"] == make].sum() for make in ("old", "new"))],
        "multiplies": [effect] * 3,
        "ratio": [np.exp(load), 1.0, np.exp(new)],
        "low": [np.exp(load - Z * load_error), None, np.exp(new - Z * new_error)],
        "high": [np.exp(load + Z * load_error), None, np.exp(new + Z * new_error)],
    }
    assert_every_figure(result.solution.effects, expected, rel=1e-4)


@given(factors, factors)
def test_units_do_not_matter(time, load):
    data = loaded(80)
    plain = quick(fit(data, covariates=["load", "make"])).solution
    scaled = data | {"time": data["time"] * time, "load": data["load"] * load + 7 * load}
    solution = checked(fit(scaled, covariates=["load", "make"])).solution
    assert solution.parameters == approx(
        {"shape": plain.parameters["shape"], "scale": plain.parameters["scale"] * time}, rel=1e-4
    )
    assert solution.effects[2].ratio == approx(plain.effects[2].ratio, rel=1e-4)
    assert solution.quantiles.numbers("low") == approx(plain.quantiles.numbers("low") * time, rel=1e-4)


def test_the_lifetime_at_chosen_values():
    data = loaded()
    usual = quick(fit(data, covariates=["load", "make"])).solution
    keys = {"data": data, "covariates": ["load", "make"]}
    chosen = checked(
        wearout.AgeReplacement(lifetime=keys | {"at": {"load": 70, "make": "new"}}, preventive_cost=1, failure_cost=9)
    )
    ratio = usual.effects[0].ratio ** (70 - data["load"].mean()) * usual.effects[2].ratio
    assert chosen.problem.lifetime.hazard(10) == approx(ratio * usual.lifetime().hazard(10), rel=1e-4)
    assert "`at`" not in warnings_of(chosen)
    assumed = checked(wearout.AgeReplacement(lifetime=keys, preventive_cost=1, failure_cost=9))
    assert "make = 'old'. To choose other values, give them in `at`" in warnings_of(assumed)


def test_covariates_that_say_nothing_are_left_out_with_a_warning():
    data = loaded()
    needless = {
        "volts": np.full(200, 11.0),
        "twice": 2 * data["load"] + 1,
        "brand": np.char.upper(data["make"]),
        "site": ["N"] * 200,
    }
    result = checked(fit(data | needless, covariates=["load", "make", *needless]))
    assert result.objective == approx(quick(fit(data, covariates=["load", "make"])).objective)
    for words in ["volts is the same throughout", "site is the same", "twice, brand = NEW: collinear"]:
        assert words in warnings_of(result)


def test_a_category_without_a_failure():
    data = {"time": [1, 2, 3, 4, 5, 20], "event": [1, 1, 1, 1, 0, 0], "make": list("aaaabc")}
    result = checked(fit(data, distribution="exponential", covariates=["make"]))
    assert result.solution.parameters == approx({"scale": 2.5})
    average = 4 / (35 / 2.5)
    for row, expected in zip(result.solution.effects[1:], [5 / 2.5, 20 / 2.5], strict=True):
        assert [row.ratio, row.low, row.high] == approx([1 / (1 / average + expected), 0, -np.log(0.05) / expected])
    assert "make = b, make = c: no failure" in warnings_of(result)


def test_covariates_from_a_file(folder):
    loads = "1,5;2;?;4;1;3;2,5;5;1;2"
    rows = [f"{3 + row};1;{load};{8 if row % 3 == 1 else 7}" for row, load in enumerate(loads.split(";"))]
    (folder / "t.csv").write_text("\n".join(["time;event;Weight;Zone", *rows]))
    text = 'kind = "lifetime-fit"\ncovariates = ["weight", "zone"]\ncategories = ["zone"]\ndata.file = "t.csv"\n'
    (folder / "fit.toml").write_text(text)
    refusal(lambda: wearout.load("fit.toml"), "t.csv, row 4", "'Weight'", "not a number")
    (folder / "fit.toml").write_text(text + 'data.bad_rows = "skip"')
    result = checked(wearout.load("fit.toml"))
    assert result.solution.reference == approx({"weight": 22 / 9, "zone": "7"})
    assert result.left_out["row"] == [4]
    assert "not used" not in warnings_of(result)


@pytest.mark.parametrize("family", ["weibull", "best", "uniform"])
def test_by_is_a_fit_for_each_value(family):
    data = loaded(60)
    del data["load"]
    solution = checked(fit(data, by="make", distribution=family)).solution
    apart = {
        make: quick(fit(data | {"where": {"make": make}}, distribution=family)).solution for make in ("new", "old")
    }
    assert solution.log_likelihood == approx(sum(own.log_likelihood for own in apart.values()))
    assert solution.aic == approx(sum(own.aic for own in apart.values()))
    assert solution.reference == {"make": "old"}
    assert solution.parameters == approx(apart["old"].parameters, rel=1e-4)
    for row, (make, own) in zip(solution.components, apart.items(), strict=True):
        assert [row.group, row.distribution, row.units, row.failures] == [
            make,
            own.distribution,
            own.units,
            own.failures,
        ]
        assert solution.lifetime(make).quantile(0.5) == approx(own.median_life, rel=1e-4)


def test_a_known_shape():
    data = {"time": np.array([5.0, 8, 12]), "event": [1, 1, 0]}
    solution = checked(fit(data, fixed={"shape": 2})).solution
    scale = np.sqrt((data["time"] ** 2).sum() / 2)
    assert solution.parameters == approx({"shape": 2, "scale": scale})
    assert solution.standard_errors == {"shape": None, "scale": approx(scale / 2 / np.sqrt(2), rel=1e-4)}
    everything = checked(fit(data, fixed={"shape": 2, "scale": 9}))
    assert everything.objective == approx(negative_log_likelihood_of(stats.weibull_min(2, scale=9), data))


def test_weibayes():
    result = checked(fit({"time": [9, 12], "event": [0, 0], "count": [4, 3], "entry": [0, 2]}, fixed={"shape": 3}))
    assert result.solution.parameters["scale"] == approx((4 * 9**3 + 3 * (12**3 - 2**3)) ** (1 / 3), rel=1e-5)
    assert [result.objective, result.solution.failures] == approx([1, 0])
    assert result.solution.quantiles["high"] == [None] * 3
    assert "No unit has failed" in warnings_of(result)
    assert len(result.plot().axes) == 1


@pytest.mark.parametrize(
    ("times", "has_one"), [(20 + stats.weibull_min(2.5).ppf(SLICES), True), (30 - stats.gamma(2).ppf(SLICES), False)]
)
def test_a_location(times, has_one):
    data = censored(times, np.inf)
    found = least(
        lambda x: negative_log_likelihood_of(stats.weibull_min(np.exp(x[0]), x[2] ** 2, np.exp(x[1])), data),
        [1, 2.5, 4],
    )
    result = checked(fit(data, also_fit=["location"]))
    assert result.objective == approx(found.fun, abs=1e-6)
    assert result.solution.parameters["location"] == approx(found.x[2] ** 2, abs=1e-3)
    assert ("no failure-free age" in warnings_of(result)) == (not has_one)


def test_an_exponentials_location_is_its_first_failure():
    solution = checked(fit({"time": [7, 9, 14]}, distribution="exponential", also_fit=["location"])).solution
    assert solution.parameters == approx({"scale": 3, "location": 7})


def test_a_defective_share():
    random = np.random.default_rng(1)
    data = censored(np.where(random.random(300) < 0.2, 10 * random.weibull(1.5, 300), np.inf), 25)

    def negative_log_likelihood(point):
        life = stats.weibull_min(point[0], scale=point[1])
        return -np.log(np.where(data["event"], point[2] * life.pdf(data["time"]), 1 - point[2] * life.cdf(25))).sum()

    solution = checked(fit(data, also_fit=["defective_share"])).solution
    assert list(solution.parameters.values()) == approx(least(negative_log_likelihood, [1.5, 10, 0.2]).x, rel=1e-4)
    assert [solution.median_life, solution.mean_life, solution.quantiles[2].age] == [None] * 3
    assert solution.quantiles[1].low < solution.quantiles[1].age < solution.quantiles[1].high


@pytest.mark.parametrize("count", [150, 8000])
def test_a_mixture(count):
    random = np.random.default_rng(2)
    data = censored(
        np.where(random.random(count) < 0.3, 3 * random.weibull(1.5, count), 30 * random.weibull(4, count)), 35
    )

    def negative_log_likelihood(point):
        parts = [stats.weibull_min(shape, scale=scale) for shape, scale in (point[:2], point[3:])]
        chances = [np.where(data["event"], part.pdf(data["time"]), part.sf(data["time"])) for part in parts]
        return -np.log(point[2] * chances[0] + (1 - point[2]) * chances[1]).sum()

    found = least(negative_log_likelihood, [1.5, 3, 0.3, 4, 30])
    solution = checked(fit(data, distribution="mixture")).solution
    assert list(solution.parameters.values()) == approx([*found.x, 1 - found.x[2]], rel=1e-3)
    assert solution.components["weight"] == approx([found.x[2], 1 - found.x[2]], rel=1e-3)
    assert fit(data).cost(solution.lifetime()) == approx(found.fun)


def test_competing_modes_and_the_best_age_under_them():
    random = np.random.default_rng(3)
    lives = {"shock": 90 * random.weibull(0.8, 150), "wear": 30 * random.weibull(4, 150)}
    data = censored(np.minimum(*lives.values()), 32)
    causes = np.where(data["event"], np.where(lives["shock"] < lives["wear"], "shock", "wear"), "")
    apart = [quick(fit(data | {"event": causes == mode})) for mode in lives]
    result = checked(fit(data | {"cause": causes}, modes="cause"))
    assert result.solution.distribution == "series"
    assert result.objective == approx(sum(own.objective for own in apart))
    assert result.solution.parameters["wear.shape"] == approx(apart[1].plan.shape, rel=1e-5)
    assert quick(fit({"time": data["time"], "cause": causes}, modes="cause")).objective == approx(result.objective)

    ages = np.linspace(0, 60, 60_001)
    survival = np.prod([stats.weibull_min(own.plan.shape, scale=own.plan.scale).sf(ages) for own in apart], axis=0)
    costs = (10 - 9 * survival[1:]) / np.cumsum((survival[1:] + survival[:-1]) / 2000)
    best = checked(
        wearout.AgeReplacement(
            lifetime={"data": data | {"cause": causes}, "modes": "cause"}, preventive_cost=1, failure_cost=10
        )
    )
    assert [best.solution.replacement_age, best.objective] == approx([ages[1:][costs.argmin()], costs.min()], rel=1e-4)
    low, high = best.fits[0].age_range
    assert low < best.solution.replacement_age < high


def test_right_truncation():
    random = np.random.default_rng(4)
    lives = 10 * random.weibull(2, 400)
    limits = random.uniform(3, 20, 400)
    times, limits = np.array([lives, limits])[:, lives <= limits]

    def negative_log_likelihood(point):
        life = stats.weibull_min(point[0], scale=point[1])
        return -(life.logpdf(times) - life.logcdf(limits)).sum()

    solution = checked(fit({"time": times, "truncated_at": limits})).solution
    assert list(solution.parameters.values()) == approx(least(negative_log_likelihood, [2, 10]).x, rel=1e-4)
    # Lynden-Bell's product, from the oldest age down.
    ages = np.sort(times)
    steps = [1 - 1 / ((times <= age) & (age <= limits)).sum() for age in ages]
    failed = np.append(np.cumprod(steps[::-1])[::-1][1:], 1) * solution.lifetime().failure_probability(limits.max())
    assert solution.survival["kaplan_meier"] == approx(1 - failed, abs=1e-4)


def test_inspections_are_plotted_by_turnbulls_estimate():
    """Each unit is inspected once, so the estimate is the isotonic regression of the shares that had failed."""
    ages = np.array([4, 10, 14, 18, 22, 26, 30])
    failed = np.array([0, 3, 2, 7, 5, 9, 12])
    working = np.array([30, 40, 35, 50, 25, 20, 15])
    data = {"lower": [*0 * ages, *ages], "upper": [*ages, *[np.inf] * 7], "count": [*failed, *working]}
    solution = checked(fit(data)).solution
    shares = optimize.isotonic_regression(failed / (failed + working), weights=failed + working).x
    assert solution.estimator == "Turnbull"
    assert solution.survival["age"] == ages[1:].tolist()
    assert solution.survival["kaplan_meier"] == approx(1 - shares[1:], abs=1e-4)


def test_turnbulls_estimate_with_late_entry_is_kaplan_meiers_for_narrow_intervals():
    data = {"time": np.array([2.0, 4, 6, 7, 9]), "event": [1, 1, 1, 0, 1], "entry": [0, 0, 3, 5, 1]}
    narrow = quick(fit(data | {"last_good": data["time"] - 0.01})).solution
    assert narrow.survival["kaplan_meier"] == approx(quick(fit(data)).solution.survival["kaplan_meier"], abs=1e-6)


def test_with_many_failures_the_bounds_are_walds_and_all_but_the_same():
    def quantiles(count):
        data = {"time": stats.weibull_min(2).ppf((np.arange(50) + 0.5) / 50), "count": [count] * 50}
        return quick(fit(data)).solution.quantiles

    exact = quantiles(100)
    rough = quantiles(100.001)
    assert [exact[0].method, rough[0].method] == ["likelihood ratio", "Wald"]
    assert rough["low"] + rough["high"] == approx(exact["low"] + exact["high"], rel=1e-3)


@pytest.mark.parametrize(
    ("data", "keys", "words"),
    [
        ({}, {"covariates": ["lode"]}, ["no column 'lode'"]),
        ({"x": [1, 1, 1, 2]}, {"covariates": ["x"]}, ["every failure has x = 1", "categories"]),
        ({"x": list("aaab")}, {"by": "x"}, ["for b, there is no failure", "where"]),
        ({"x": list("aaab")}, {"covariates": ["x"], "at": {"x": "b"}}, ["at:", "x = b"]),
        ({"x": list("aaab")}, {"covariates": ["x"], "at": {"x": "c"}}, ["at:", "never 'c'"]),
        ({"x": ["a", "", "a", ""]}, {"modes": "x"}, ["row 2", "needs its mode"]),
        ({"x": list("aaab"), "last_good": [1, None, None, None]}, {"modes": "x"}, ["no intervals"]),
        ({"truncated_at": [9, 9, 9, 9]}, {}, ["row 4", "must have failed"]),
        ({}, {"fixed": {"shpe": 2}}, ["did you mean 'shape'"]),
        ({}, {"fixed": {"shape": -2}}, ["fixed.shape", "greater than 0"]),
        ({}, {"fixed": {"location": 1}, "also_fit": ["location"]}, ["keep one"]),
        ({}, {"fixed": {"location": 4}}, ["fixed", "location"]),
        ({}, {"by": ""}, ["by", "at least 1 character"]),
        ({}, {"at": {"y": 1}}, ["at: 'y' is neither"]),
        ({}, {"history": "frailty"}, ['on_failure = "repair"']),
        ({}, {"on_failure": "repair"}, ["needs a column 'id'"]),
        ({}, {"holdout_from": 2020}, ["holdout_from", "dates"]),
        ({"time": [1, 1.01, 30, 900]}, {"also_fit": ["location"]}, ["no finite estimate", "first failure"]),
    ],
)
def test_refusals(data, keys, words):
    refusal(lambda: wearout.solve(fit({"time": [3, 5, 6, 8], "event": [1, 1, 1, 0]} | data, **keys)), *words)
