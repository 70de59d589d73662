"""What a result says about the fitted lifetime."""

from ..core.problem import Solution
from ..data.rows import Rows
from ..lifetimes.distributions import from_parameters
from ..lifetimes.lifetime import Lifetime


class LifetimeFitSolution(Solution):
    distribution: str
    parameters: dict[str, float]
    standard_errors: dict[str, float | None]
    log_likelihood: float
    aic: float
    units: float
    failures: float
    median_life: float | None
    mean_life: float | None
    estimates: Rows
    """Each parameter with its standard error and 95% interval."""
    ranking: Rows
    """For "best": every family by AIC."""
    survival: Rows
    """The fitted survival beside the Kaplan-Meier estimate."""
    confidence_contour: Rows
    """Parameter values 1.96 standard errors from the estimate, in all directions."""

    def lifetime(self) -> Lifetime:
        """The fitted lifetime, to use in another problem."""
        return from_parameters(self.distribution, self.parameters)

    def decision(self) -> str:
        return f"{self.distribution} " + ", ".join(f"{name} {value:.4g}" for name, value in self.parameters.items())
