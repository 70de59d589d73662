"""What a process gets as any kind does: studies, saved results, exports, and a notebook's HTML."""

import networkx
import pytest
from process.by_hand import ByHand
from process.declarations import SPARES, prices, spares, spares_in_python
from pytest import approx
from support import quick

import wearout
from wearout.solvers.process import summary


def test_functions_go_to_the_workers_of_a_sweep():
    with wearout.executor(jobs=2) as pool:
        rows = wearout.sweep(spares_in_python(), {"parameters.outage": [20, "200%"]}, executor=pool, check=False)
    by_hand = [ByHand(SPARES | {"parameters": SPARES["parameters"] | {"outage": own}}) for own in (20, 100)]
    assert rows["objective"] == approx([own.least_cost() for own in by_hand])
    assert [sum(row[f"costs.{name}"] for name in SPARES["costs"]) for row in rows] == approx(rows["objective"])


def test_a_sweep_reaches_into_tables_and_ranges():
    rows = wearout.sweep(prices(), {"parameters.price.dear": [160], "state.age.to": [40, 20]}, check=False)
    assert rows["status"] == ["optimal", "invalid"]
    assert rows[0].objective == approx(391.779037)
    assert "next.age: gives 21" in rows[1].note


def test_sensitivity_moves_parameters_and_costs_but_no_row_of_chances():
    rows = wearout.sensitivity(spares_in_python(), check=False)
    costs = {f"costs.{name}" for name in SPARES["costs"]}
    assert set(rows["parameter"]) == {"(base)", "discount_rate", "parameters.outage", *costs}
    dearer = SPARES | {"costs": SPARES["costs"] | {"work": f"1.2 * {SPARES['costs']['work']}"}}
    [row] = [row for row in rows if (row.parameter, row.factor) == ("costs.work", 1.2)]
    assert row.objective == approx(ByHand(dearer).least_cost())


def test_a_saved_result_opens_and_says_that_its_functions_were_not_saved(tmp_path):
    result = wearout.solve(spares_in_python())
    result.save(tmp_path)
    again = wearout.load_result(tmp_path / "result.json")
    assert again.solution == result.solution
    assert list(again.policy.table) == list(result.policy.table)
    assert again.warnings[-1].startswith(
        "Its Python functions were not saved: allowed, let.kept, chance.found.chances,"
    )
    assert again.context.inputs["costs.work"] == "a Python function"
    assert "not saved with the result" in (tmp_path / "report.html").read_text("utf-8")
    again.save(tmp_path)
    assert wearout.load_result(tmp_path / "result.json").warnings == again.warnings


def test_a_long_table_is_cut_to_its_likeliest_rows_with_a_warning(monkeypatch):
    chances = quick(prices()).solution.policy["chance_of_state"]
    monkeypatch.setattr(summary, "_MOST_ROWS", 10)
    result = quick(prices())
    assert sorted(result.solution.policy["chance_of_state"]) == sorted(chances)[-10:]
    assert "the 10 likeliest of its 120 rows" in result.warnings[0]
    assert len(result.policy.table) == 120


@pytest.mark.parametrize("stages", ["infinite", 3])
def test_the_graph_has_each_choice_and_move(stages, tmp_path):
    hand = ByHand(SPARES | {"stages": stages})
    graph = spares(stages=stages).graph()
    moves = {
        ((stage, *state, *decision), (0 if stages == "infinite" else stage + 1, *following)): chance
        for stage, state, decision in hand.choices()
        for chance, _, following in hand.outcomes(state, stage, decision)
    }
    assert networkx.get_edge_attributes(graph, "probability") == approx(moves)
    path = wearout.export(spares(stages=stages), tmp_path / "states.graphml")
    assert networkx.read_graphml(path).number_of_edges() == graph.number_of_edges()


def test_a_notebook_shows_html_in_which_labels_are_only_text():
    markup = "<b>buy</b>"
    problem = prices(
        decisions={"action": ["keep", markup]}, let={"in_use": "(action == 'keep') * age"}, costs={"all": "in_use"}
    )
    result = quick(problem)
    simulated = wearout.simulate(problem, runs=10, stages=5)
    for shown in (result, result.policy, result.policy.thresholds("age"), result.solution.policy, simulated.paths):
        assert "&lt;b&gt;buy" in shown._repr_html_()
        assert markup not in shown._repr_html_()
    assert "The first 60 of 120 rows" in result.policy._repr_html_()
    assert "<td>total</td>" in simulated._repr_html_()
