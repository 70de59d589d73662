"""Add a constraint, and then a cost term, to a built model. Run: python examples/edit_a_model.py"""

import pyomo.environ as pyo

import wearout

problem = wearout.load(wearout.example_path("radar-upgrade"))
print("As it stands:", wearout.solve(problem).page.headline)

# The supplier can deliver only once in the first 20 years.
built = wearout.formulate(problem, "compact")
model = built.model
early = [moment for moment in model.MOMENTS if model.time[moment] <= 20]
model.one_delivery = pyo.Constraint(expr=sum(model.upgrade[moment] for moment in early) <= 1)
result = wearout.solve(built)
print("With the constraint:", result.page.headline)
for run in result.runs:  # the references solve the problem without it, so they are now lower bounds
    print(f"  {run.method}: {run.status}, {run.objective:.4f}")

# Each upgrade also needs training, which gets dearer with time.
built = wearout.formulate(problem)
model = built.model
built.add_cost(sum(0.05 * model.time[moment] * model.upgrade[moment] for moment in model.MOMENTS))
result = wearout.solve(built)
print("With the cost term:", result.page.headline)
print(" ", *result.warnings)
