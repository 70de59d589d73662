"""Kind `lifetime-fit`: maximum likelihood from censored and truncated records."""

from typing import Literal

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from ..core.errors import InfeasiblePlan
from ..core.messages import listing
from ..core.problem import Problem, TableUse, UnusedRow
from ..core.validated import Data
from .joining import USED
from .likelihood import Likelihood
from .risk import FitPlan, risks_of
from .settings import FitSettings
from .solution import LifetimeFitSolution
from .tables import Installations


class LifetimeFit(FitSettings, Problem[FitPlan, LifetimeFitSolution]):
    """Estimate a lifetime. Its cost is the negative log-likelihood.

    Its plan is the `Lifetime`; with covariates or history, a `Risk` that holds it; and with `by` or `modes`, a mapping
    from (group, mode) to either.
    """

    FIXED = ("at",)

    kind: Literal["lifetime-fit"] = "lifetime-fit"
    # Declared again, or pydantic would take the metaclass's method of this name for a default.
    register: Installations | None = None
    draws_other_fits: SkipJsonSchema[bool] = Field(default=False, exclude=True, repr=False)
    """Whether it is part of another problem, which may want to know what else the records allow."""

    @property
    def likelihood(self) -> Likelihood:
        """That of the first part, which is the only one without `by` or `modes`."""
        return self.parts[0].likelihood

    def cost(self, plan: FitPlan) -> float:
        risks = risks_of(plan)
        if risks.keys() != {part.name for part in self.parts}:
            raise InfeasiblePlan("the plan needs a lifetime for each (group, mode)")
        if any(len(risks[part.name].log_ratios) != len(part.design.terms) for part in self.parts):
            raise InfeasiblePlan("the plan needs a ratio for each effect")
        return sum(part.likelihood(risks[part.name]) for part in self.parts)

    def cost_scale(self) -> float:
        return 1.0

    def cautions(self) -> list[str]:
        cautions = self._left_out_of_the_join() + self.evidence.cautions
        if not self.repairs and "size" in self.evidence.table.present():
            cautions.append('The column `size` is not used: it multiplies the rate only with on_failure = "repair".')
        return cautions + [part.prefix + caution for part in self.parts for caution in part.design.cautions]

    def use_of(self, table: Data) -> TableUse:
        if table is self.failures:
            assert self.register is not None
            return TableUse(list(filter(None, [self.modes])), self.repairs, installed=self.register.installed)
        columns = [*self.covariates, self.by, self.modes, "size" if self.repairs else None]
        return TableUse(list(filter(None, columns)), self.repairs, has_sizes=self.repairs)

    def _left_out_of_the_join(self) -> list[str]:
        unused = [fate for fate in self.evidence.fates if fate.reason != USED and len(fate.positions)]
        cautions = []
        for key in dict.fromkeys(fate.key for fate in unused):
            own = [fate for fate in unused if fate.key == key]
            reasons = listing(f"{len(fate.positions):,} ({fate.reason})" for fate in own)
            cautions.append(f"{own[0].table.file or key}: rows that the fit does not use: {reasons}.")
        return cautions

    def unused_rows(self) -> list[UnusedRow]:
        return [
            UnusedRow(fate.table.file or fate.key, line, fate.reason)
            for fate in self.evidence.fates
            if fate.reason != USED
            for line in fate.table.line_numbers[fate.positions].tolist()
        ]
