"""The age-replacement formulations, applied to the mixed cost curve of `uncertain-lifetime`."""

from ..models.uncertain_lifetime import UncertainLifetime
from .age_replacement.models import choice_block, one_curve, renewal_block
from .core.built import Built


def renewal(problem: UncertainLifetime) -> Built:
    return one_curve(renewal_block, problem.curve)


def choose_age(problem: UncertainLifetime) -> Built:
    return one_curve(choice_block, problem.curve)
