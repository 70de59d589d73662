"""The age-replacement formulations, applied to the upper cost of `nonparametric`."""

from ..models.nonparametric import Nonparametric
from .age_replacement.models import Form, choice_block, one_curve, renewal_block
from .core.built import Built


def _formulate(problem: Nonparametric, form: Form) -> Built:
    # Without opportunities the cost only falls between observations, so they are all the candidates there are.
    return one_curve(form, problem.bounds["upper"], problem.last_age, smooth=bool(problem.opportunity_rate))


def renewal(problem: Nonparametric) -> Built:
    return _formulate(problem, renewal_block)


def choose_age(problem: Nonparametric) -> Built:
    return _formulate(problem, choice_block)
