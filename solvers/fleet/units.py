"""For the verifier: some of a fleet's units, with their lifetimes worked out a second time."""

from dataclasses import dataclass

import numpy as np

from ...models.core.arrays import Array
from ...models.fleet.equipment import Equipment
from ..verification.cycles import Cycles, HazardDraws, ReplaceAtAge, fixed
from ..verification.lives import Competing, Life, OwnLife, life_of


@dataclass(frozen=True)
class Units:
    """One for each of some assets. Arrays are [asset, 1] or [asset, draw]."""

    life: Life
    is_repaired: bool
    preventive_cost: Array
    failure_cost: Array
    rate: float

    @classmethod
    def of(cls, equipment: Equipment, rate: float) -> "Units":
        hazards = equipment.hazards
        [(law, _)] = hazards.by_law()
        lives = []
        for mode, lifetime in enumerate(law.modes):
            own = OwnLife(life_of(lifetime), hazards.factor[:, [mode]], hazards.pace[:, [mode]], hazards.offset)
            is_usual = np.all(own.factor == 1) and np.all(own.pace == 1) and not np.any(own.offset)
            lives.append(own.usual if is_usual else own)
        life = lives[0] if len(lives) == 1 else Competing(lives)
        return cls(life, law.is_repaired, equipment.preventive_cost[:, None], equipment.failure_cost[:, None], rate)

    def serve(self, random: np.random.Generator, drawn: HazardDraws, ages: Array | float, times: Array) -> Cycles:
        """From these ages until a failure ends them, or else until a job after these times."""
        if not self.is_repaired:
            costs = fixed(self.preventive_cost), fixed(self.failure_cost)
            return ReplaceAtAge(self.life, *costs, ages + times, self.rate, age_now=ages).cycles(random, drawn)
        # Discounting is the same as stopping at a random time, up to which the cumulative hazard counts the repairs.
        counted = np.minimum(drawn.values / self.rate, times)
        repairs = drawn.weights * (self.life.cumulative_hazard(ages + counted) - self.life.cumulative_hazard(ages))
        cost = self.failure_cost * repairs + self.preventive_cost * np.exp(-self.rate * times)
        return Cycles(cost, np.broadcast_to(times, cost.shape), 1.0)
