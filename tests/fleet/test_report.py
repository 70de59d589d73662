"""What a board sees, and the trade-off between budgets."""

import numpy as np
import pytest
from fleet.examples import firm
from matplotlib.figure import Figure
from pytest import approx
from support import checked, run, strict

import wearout

COLUMNS = {"class": ["pump", "valve", "pump", "valve"], "site": ["a", "a", "b", "b"], "price": [1, 2, 3, 4]}
KEYS = {"budget": 230, "site_cost": 10, "classes": {"pump": {}, "valve": {"preventive_cost": 60}}, "max_risk": 400}


@pytest.fixture(scope="module")
def result():
    return checked(firm([70, 60, 55, 5], COLUMNS, **KEYS))


def drawn(plot):
    axes = Figure().subplots()
    plot.draw(axes)
    return axes


def test_the_report_is_in_a_boards_order(result, tmp_path):
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    parts = ["That saves", "Spend against the budget", "Risk with and without", "Work by class", "Work list", "Outlook"]
    places = [page.index(part) for part in [*parts, "Further figures", "Inputs and assumptions", "Cross-check"]]
    assert places == sorted(places)
    assert page[: places[1]].count("<dt>") == 3


def test_only_planned_spend_is_drawn_against_the_budget(result):
    bars = {bars.get_label(): bars.datavalues.sum() for bars in drawn(result.page.plots[0]).containers}
    assert bars == {"jobs: pump": 200, "jobs: valve": 60, "visits to sites": 20}


def test_risk_is_drawn_with_and_without_the_plan(result):
    lines = {line.get_label(): line.get_ydata() for line in drawn(result.page.plots[1]).lines}
    chances = -np.expm1((np.array([70, 60, 55, 5]) / 60) ** 3.5 - (np.array([71, 61, 56, 6]) / 60) ** 3.5)
    assert lines["doing nothing"][0] == approx(700 * chances.sum(), rel=1e-5)
    assert lines["with the plan"][0] == approx(700 * chances[2:].sum(), rel=1e-4)


def test_the_work_is_summed_by_class_and_keeps_the_users_columns(result):
    tables = {table.title: table.rows for table in result.page.tables}
    assert list(tables["Work by class"].tuples()) == [("pump", 2, 200), ("valve", 1, 60)]
    assert tables["Work list"]["id"] == ["T0", "T1", "T2"]
    assert tables["Work list"]["price (register)"] == [1, 2, 3]
    assert result.solution.plan["price"] == [1, 2, 3, 4]
    pumps = next(row for row in tables["Failures that spares must cover"] if row["class"] == "pump")
    assert (pumps.worst_year, pumps.mean_then) == (
        "0",
        approx(-np.expm1((55 / 60) ** 3.5 - (56 / 60) ** 3.5), abs=0.012),
    )


def test_a_sweep_answers_what_if_we_get_less():
    ages = [70, 66, 60, 55, 50, 45]
    rows = wearout.sweep(firm(ages, budget=[200, 100], horizon=2), {"budget": ["0%", "50%", "100%"]})
    assert rows["committed_spend"] == [0, 100, 300]
    assert rows["backlog_count"] == [6, 5, 3]
    for row, budget in zip(rows, [0, [100, 50], [200, 100]], strict=True):
        alone = checked(firm(ages, budget=budget, horizon=2))
        risk = alone.solution.years["failure_cost"]
        assert (row.objective, row.plan_saving) == approx((alone.objective, alone.solution.plan_saving))
        assert (row.risk_by_year, row.mean_risk, row.final_risk) == (risk, np.mean(risk), risk[-1])
    assert "needs a number" in wearout.sweep(firm(ages), {"budget": ["80%"]})[0].note


def test_the_sweep_command_charts_the_risk(folder):
    keys = "horizon = 3\ndiscount_rate = 0.04\npreventive_cost = 100\nfailure_cost = 700\nbudget = 100"
    tables = (
        'register = { id = ["A", "B"], age = [70, 60] }\nlifetime = { distribution = "weibull", shape = 3, scale = 60 }'
    )
    (folder / "plan.toml").write_text(f'kind = "fleet"\n{keys}\n{tables}\n')
    done = run("sweep", "plan.toml", "--vary", "budget=80%,100%", "--out", "levels")
    assert all(word in done.stdout for word in ("80%", "risk", "backlog"))
    assert len(strict((folder / "levels/sweep.json").read_text())["sweep"][0]["risk_by_year"]) == 3
    assert (folder / "levels/risk.png").read_bytes().startswith(b"\x89PNG")
