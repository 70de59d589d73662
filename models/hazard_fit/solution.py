"""What a result says about the fitted hazard."""

from ..core.problem import Solution
from ..data.rows import Rows


class HazardFitSolution(Solution):
    steady_rate: float
    slope: float
    onset: float | None
    doubling_time: float | None
    criterion: str
    flat_objective: float
    """The objective of a constant hazard."""
    intervals: Rows
    fitted: Rows

    @property
    def distribution(self) -> str:
        return "piecewise-linear-hazard"

    @property
    def parameters(self) -> dict[str, float | None]:
        return {"steady_rate": self.steady_rate, "slope": self.slope, "onset": self.onset}

    @property
    def standard_errors(self) -> dict[str, float | None]:
        return {}  # the bootstrap's `intervals` take their place

    @property
    def confidence_contour(self) -> Rows:
        return Rows()

    def decision(self) -> str:
        return "no wear-out" if self.onset is None else f"onset {self.onset:.4g}, slope {self.slope:.4g}"
