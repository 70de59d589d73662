"""A policy's control limits, as tables and as a sentence."""

from collections import defaultdict
from dataclasses import dataclass
from html import escape

from ..core.messages import in_words
from ..data.rows import Row, Rows

_MOST_LIMITS = 1000
_MOST_GROUPS = 8  # of those whose limits differ, in a sentence
_MOST_COMBINATIONS = 4  # of several variables' values
_MOST_VALUES = 3
_MOST_NAMED = 3


@dataclass(frozen=True, repr=False)
class Thresholds:
    """Where one part of the decision changes as one variable rises. Its text states that in words."""

    decision: str
    variable: str
    by: tuple[str, ...]
    """The variables whose values each have limits of their own."""
    limits: Rows
    """For each of those: every value of the decision, and the least value of the variable at which it is taken."""
    exceptions: Rows
    """The states that break the pattern: their decision is not that of the last limit at or below them."""

    @property
    def holds(self) -> bool:
        """Whether the limits say all that the policy does."""
        return not len(self.exceptions)

    def __str__(self) -> str:
        words = self._of_limits()
        if words is None:
            by = f", by {in_words(self.by)}" if self.by else ""
            pattern = "" if self.holds else f"; {len(self.exceptions):,} of the states break their pattern"
            return f"{self.decision} has {len(self.limits):,} limits in {self.variable}{by}{pattern}"
        if self.holds:
            return words
        states = [self._state(row) for row in self.exceptions[:_MOST_NAMED]]
        more = len(self.exceptions) - len(states)
        return f"{words}; except at {', '.join(states)}{f' and {more:,} more' if more else ''}"

    __repr__ = __str__

    def _repr_html_(self) -> str:
        exceptions = "" if self.holds else f"<p>States that break the pattern:</p>{self.exceptions._repr_html_()}"
        return f"<p>{escape(str(self))}</p>{self.limits._repr_html_()}{exceptions}"

    def _state(self, row: Row) -> str:
        names = list(row)[: list(row).index(self.decision)]
        return f"({', '.join(f'{name} {_word(row[name])}' for name in names)})"

    def _of_limits(self) -> str | None:
        """None if they are too many for a sentence."""
        if len(self.limits) > _MOST_LIMITS:
            return None
        values = set(self.limits[self.decision])
        steps = defaultdict(list)
        for row in self.limits:
            steps[tuple(row[name] for name in self.by)].append((row[self.decision], row[self.variable]))
        groups = defaultdict(list)
        for group, own in steps.items():
            groups[tuple(own)].append(group)
        if len(groups) == 1 and len(values) <= _MOST_GROUPS:
            return self._of_steps(next(iter(groups)), values)
        are_too_many = len(groups) > _MOST_GROUPS if len(self.by) == 1 else len(steps) > _MOST_COMBINATIONS
        if are_too_many or len(values) > _MOST_VALUES:
            return None
        firsts = {own[0][0] for own in groups}
        if len(firsts) == 1 and _goes_without_saying(min(firsts), values):
            return self._of_one_switch(groups, values, (values - firsts).pop())
        if len(groups) > _MOST_VALUES:
            return None
        return "; ".join(f"{self._of_steps(own, values)} {self._when(where, True)}" for own, where in groups.items())

    def _of_one_switch(self, groups: dict[tuple, list[tuple]], values: set, later: float | str) -> str:
        """As in "buy from age 4 when market is cheap, 6 when usual"."""
        switching = {_word(own[1][1]): where for own, where in groups.items() if len(own) == 2}
        staying = [group for own, where in groups.items() if len(own) == 1 for group in where]
        is_by_label = len(self.by) == 1 and isinstance(self.limits[0][self.by[0]], str)
        clauses = []
        for limit, where in switching.items():
            in_full = not (clauses and is_by_label)
            clauses.append(f"{f'from {self.variable} ' if in_full else ''}{limit} {self._when(where, in_full)}")
        clauses += [f"never {self._when(staying, not is_by_label)}"] if staying else []
        return f"{self._action(later, values)} {(', ' if is_by_label else '; ').join(clauses)}"

    def _of_steps(self, steps: tuple, values: set) -> str:
        (first, _), *changes = steps
        if not changes:
            return f"always {self._action(first, values)}".replace("always do not", "never")
        clauses = [f"{self._action(value, values)} from {self.variable} {_word(limit)}" for value, limit in changes]
        is_implied = _goes_without_saying(first, values)
        return ", ".join(clauses if is_implied else [f"{self._action(first, values)} at first", *clauses])

    def _action(self, value: float | str, values: set) -> str:
        if isinstance(value, str):
            return value
        if values <= {0, 1}:
            return self.decision if value else f"do not {self.decision}"
        return f"{self.decision} {_word(value)}"

    def _when(self, groups: list[tuple], named: bool) -> str:
        if len(self.by) > 1:
            each = [" and ".join(f"{n} is {_word(v)}" for n, v in zip(self.by, own, strict=True)) for own in groups]
            return f"when {', or '.join(each)}"
        [name] = list(self.by)
        values = [value for (value,) in groups]
        is_a_run = len(values) > _MOST_NAMED and all(isinstance(value, int) for value in values)
        if is_a_run and values == list(range(values[0], values[-1] + 1)):
            words = f"{values[0]} to {values[-1]}"
        else:
            words = in_words([_word(value) for value in values], "or")
        return f"when {name} is {words}" if named else f"when {words}"


def _goes_without_saying(first: float | str, values: set) -> bool:
    """Whether the decision below the limit does."""
    return len(values) == 2 and (first == 0 or isinstance(first, str))


def _word(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.10g}"
