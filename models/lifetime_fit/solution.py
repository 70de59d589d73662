"""What a result says about the fitted lifetime."""

from collections.abc import Mapping, Sequence

from pydantic import Field, InstanceOf
from pydantic.json_schema import SkipJsonSchema

from ..core.errors import InputError
from ..core.messages import nearest
from ..core.problem import Solution
from ..data.rows import Row, Rows
from ..lifetimes.composite import InSeries, Mixed
from ..lifetimes.distributions import FAMILIES, from_parameters, parameter_names
from ..lifetimes.lifetime import Lifetime
from ..lifetimes.parametric import EXTRAS
from .prediction import Prediction


class Holdout(Solution):
    """How well a fit to the earlier failures predicts the later ones, among the assets in service in between."""

    start: str
    assets: float
    observed_failures: float
    predicted_failures: float
    predicted_low: float | None = None
    predicted_high: float | None = None
    """From low to high is the 95% prediction interval, which allows for chance and for the fit's uncertainty."""
    unscored_failures: float
    """The later failures of assets that were not yet in service, or whose group had no fit."""
    capture: Rows
    """For the riskiest 5, 10 and 20% by size: the share of the failures that each way of ranking finds, and the
    fit's lead over most past failures, with its 95% interval."""
    curve: Rows
    """The shares for every whole per cent."""


class LifetimeFitSolution(Solution):
    """With covariates or `by`, the lifetime is that of the values in `reference`."""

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
    """The fitted survival beside the estimate that assumes no family."""
    confidence_contour: Rows
    """Parameter values 1.96 standard errors from the estimate, in all directions."""
    estimator: str = "Kaplan-Meier"
    """Which estimate `survival` has."""
    quantiles: Rows = Field(default_factory=Rows)
    """B1, B10 and the median, with 95% bounds."""
    band: Rows = Field(default_factory=Rows)
    """The fitted survival, with its pointwise 95% band."""
    components: Rows = Field(default_factory=Rows)
    """Where there are several lifetimes: that of each group, mode and part of a mixture."""
    by: str | None = None
    reference: dict[str, str | float] = Field(default={})
    effects: Rows = Field(default_factory=Rows)
    """Each covariate's ratio, with its 95% interval."""
    on_failure: str = "replace"
    has_sizes: bool = False
    """Whether the lifetime is that of a size of 1."""
    frailty_variance: float | None = None
    failure_multipliers: tuple[float, ...] | None = None
    account: Rows = Field(default_factory=Rows)
    """How many rows of the register and of the log had each fate."""
    assets: Rows = Field(default_factory=Rows)
    holdout: Holdout | None = None
    prediction: SkipJsonSchema[InstanceOf[Prediction]] = Field(default_factory=Prediction, exclude=True, repr=False)

    def lifetime(self, group: str | None = None) -> Lifetime:
        """The fitted lifetime, to use in another problem.

        Args:
            group: With `by`, the value whose lifetime is wanted; the reference unless given.
        """
        return self._lifetime(self._components_of(group), {})

    def lifetime_with(self, parameters: Mapping[str, float | None]) -> Lifetime:
        """The same kind of lifetime with other values of `parameters`, such as a row of the contour."""
        return self._lifetime(self._components_of(None), parameters)

    def _components_of(self, group: str | None) -> list[Row]:
        if not len(self.components):
            return [Row(distribution=self.distribution, **self.parameters)]
        if self.by is None:
            return list(self.components)
        group = str(self.reference[self.by]) if group is None else group
        if group not in self.components["group"]:
            raise InputError(f"there is no group {group!r}; {nearest(group, dict.fromkeys(self.components['group']))}")
        return [row for row in self.components if row.group == group]

    def _lifetime(self, components: Sequence[Row], changes: Mapping[str, float | None]) -> Lifetime:
        by_mode: dict[str | None, list[Lifetime]] = {}
        for row in components:
            prefix = parameter_prefix(row.get("mode"), row.get("component"))
            names = [*parameter_names(FAMILIES[row.distribution]), *EXTRAS, "weight"]
            values = {name: changes.get(prefix + name, row.get(name)) for name in names}
            given = {name: value for name, value in values.items() if value is not None}
            by_mode.setdefault(row.get("mode"), []).append(from_parameters(row.distribution, given))
        modes = [own[0] if len(own) == 1 else Mixed(components=tuple(own)) for own in by_mode.values()]
        return modes[0] if None in by_mode else InSeries(components=tuple(modes))

    def findings(self) -> dict[str, float | None]:
        """The ratios, the history and the holdout, each under its name in words."""
        found: dict[str, float | None] = {}
        for row in self.effects:
            part = parameter_prefix(row.get("group")) + parameter_prefix(row.get("mode"))
            term = f"{row.covariate} = {row.category}" if row.category else f"one more of {row.covariate}"
            found[f"{part}ratio for {term}"] = row.ratio
        if self.frailty_variance is not None:
            found["frailty variance"] = self.frailty_variance
        for past, multiplier in enumerate(self.failure_multipliers or (), 1):
            found[f"multiplier after {past}"] = multiplier
        if self.holdout:
            found["later failures predicted"] = self.holdout.predicted_failures
            if self.holdout.predicted_low is not None:
                found["low end of their 95% interval"] = self.holdout.predicted_low
                found["high end of their 95% interval"] = self.holdout.predicted_high
            found["later failures observed"] = self.holdout.observed_failures
            for row in self.holdout.capture:
                found[f"share of them in the riskiest {row.size_share:.0%}"] = row.model_share
        return found

    def decision(self) -> str:
        return f"{self.distribution} " + ", ".join(f"{name} {value:.4g}" for name, value in self.parameters.items())


def parameter_prefix(mode: str | None, component: int | None = None) -> str:
    """What leads a parameter's name in a series or a mixture, as in Surge.shape or 2.weight."""
    return "".join(f"{part}." for part in (mode, component) if part is not None)
