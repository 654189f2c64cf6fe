"""Shares time among alternatives according to what each has gained lately."""

from collections.abc import Sequence

import numpy as np

MEMORY = 0.985
LEAST_SHARE = 0.05  # of an equal share, so that no alternative is ever given up


class Bandit:
    def __init__(self, arms: Sequence[str], random: np.random.Generator) -> None:
        self._arms, self._random = list(arms), random
        self._pulls, self._gains, self._seconds = np.zeros((3, len(arms)))

    def choose(self) -> str:
        """Each arm once, in order; then time in proportion to the square of each arm's gain per second."""
        if not self._pulls.all():
            return self._arms[self._pulls.argmin()]
        # One average step's worth of prior belief keeps early luck from deciding everything.
        steps = self._pulls.sum()
        rates = (self._gains + self._gains.sum() / steps + 1e-9) / (
            self._seconds + self._seconds.sum() / steps
        )
        shares = rates**2 / (rates**2).mean() + LEAST_SHARE
        weights = shares / np.sqrt(self._seconds / self._pulls)
        return self._arms[self._random.choice(len(weights), p=weights / weights.sum())]

    def reward(self, arm: str, gain: float, seconds: float) -> None:
        index = self._arms.index(arm)
        for record, amount in ((self._pulls, 1.0), (self._gains, gain), (self._seconds, max(seconds, 1e-4))):
            record *= MEMORY
            record[index] += amount
