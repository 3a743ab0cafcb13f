"""What an input says about its own further columns: how often each agrees, among matches and among other pairs."""

import math
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Estimate:
    """Shares of the pairs that have the column on both sides: Fellegi and Sunter's m and u probabilities."""

    name: str  # the header, or for a place its meaning
    kind: Literal["place", "text", "number"]
    same: float  # among matches
    close: float
    chance_same: float  # among other pairs of one family
    chance_close: float
    at_home: float  # the share that is the same among housemates and relatives
    tolerance: float = 0.0  # within which two numbers are close
    matches: int = 0  # how many likely matches the estimate rests on
    aliases: dict[str, str] = field(default_factory=dict)  # a value, and a commoner one that matches use for it

    @property
    def agreeing(self) -> float:
        """The log-odds that an equal value of average rarity adds."""
        return math.log(self.same / self.chance_same)

    @property
    def differing(self) -> float:
        """The log-odds that different values add."""
        return math.log((1 - self.same - self.close) / (1 - self.chance_same - self.chance_close))
