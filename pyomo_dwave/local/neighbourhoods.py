"""Ways to choose the integers that a subproblem may change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .program import Array, Program
from .reduction import Propagator
from .structure import Structure
from .tune import P


@dataclass
class Move:
    """A kind of neighbourhood, with its current size and its record."""

    order: str
    reach: str
    size: float = 100.0
    factor: float = 1.0
    gain: float = 0.0
    seconds: float = 0.0
    n: int = 0
    wins: int = 0
    total: float = 0.0
    free: int = 0


class Neighbourhoods:
    def __init__(self, program: Program, structure: Structure, random: np.random.Generator) -> None:
        self._program, self._structure, self._random = program, structure, random
        self._rest = program.snap(np.zeros(program.num_variables))
        orders = ["near", "across", "twin", "random", "cross"] + ["block", "blocks"] * (
            structure.num_blocks > 1
        )
        pairs = [p.split("-") for p in P.pairs.split()] or [
            (o, r) for o in P.orders or orders for r in P.reaches
        ]
        self.moves = [Move(o, r) for o, r in pairs if o in orders]
        random.shuffle(self.moves)
        self._propagator = Propagator(program.with_rows(np.flatnonzero(structure.integer_rows)))
        self.target = P.size
        self._steps = 0

    def adapt(self, move: Move, used: float) -> None:
        """Grow or shrink, given the share of its time that the last subproblem took."""
        direction = 1 if used < P.grow else -2 if used > 0.95 else -1 if used > P.shrink else 0
        if direction > 0 and not self._filled:
            return
        self._steps += 1
        self.target = max(self.target * (1.02 + 0.3 / (1 + self._steps / 3)) ** direction, 5)
        move.factor = np.clip(move.factor * 1.08**direction, 0.3, 3)

    def choose(self) -> Move:
        for move in self.moves:
            if move.n == 0:
                return move
        gain = sum(m.gain for m in self.moves) + 1e-9
        seconds = sum(m.seconds for m in self.moves) / len(self.moves)
        rates = np.array(
            [
                (m.gain + P.prior * gain / len(self.moves)) / (m.seconds + P.prior * seconds)
                for m in self.moves
            ]
        )
        weights = rates / np.array([m.total / m.n for m in self.moves])
        return self.moves[self._random.choice(len(self.moves), p=weights / weights.sum())]

    def record(self, move: Move, gain: float, seconds: float) -> None:
        for other in self.moves:
            other.gain *= 0.99
            other.seconds *= 0.99
        move.gain += gain
        move.seconds += seconds
        move.n += 1
        move.total += seconds
        move.wins += gain > 0

    def active(self, x: Array) -> Array:
        return self._program.integer & (x != self._rest)

    def free(self, move: Move, x: Array, focus: Array, others: Sequence[Array]) -> Array:
        program, structure, random = self._program, self._structure, self._random
        integer, active = program.integer, self.active(x)
        counted = active & structure.choices if (active & structure.choices).any() else active
        candidates = np.flatnonzero(counted if counted.any() else integer)
        seeds = (
            focus
            if len(focus)
            else random.choice(candidates if random.random() < 0.7 else np.flatnonzero(integer), 1)
        )
        noise = random.random(len(x))
        if move.order == "random":
            score = noise
        elif move.order == "cross":
            score = noise.copy()
            for i in random.permutation(len(others))[:4]:
                score = np.maximum(score, (others[i] != x) * (1 + random.random()))
        else:
            score = (
                structure.closeness(seeds, 1.0 if move.order in ("near", "twin") else 0.02, P.steps)
                + 1e-30 * noise
            )
            if move.order == "twin":
                score = np.maximum(score, structure.closeness(random.choice(candidates, 1), 1.0, P.steps))
            if move.order in ("block", "blocks"):
                picked = random.permutation(structure.num_blocks)[: 1 if move.order == "block" else 2]
                score = score + 2 * np.isin(structure.blocks, picked)
        rank = np.full(len(x), -1)
        integers = np.flatnonzero(integer)
        rank[integers[np.argsort(-score[integers])]] = np.arange(len(integers))
        if move.reach == "open":
            rank[~counted] //= 4
        elif move.reach == "loose":
            rank[~structure.choices] //= 8
        elif move.reach == "all":
            rank[~counted] //= 30
        elif move.reach == "support":
            rank[active] //= 8
        target = self.target * move.factor
        small, large = 0.0, np.inf
        for _ in range(5):
            free = rank < move.size
            bounds = self._propagator.tighten(
                np.where(free, program.lower, x), np.where(free, program.upper, x)
            )
            if bounds is not None:
                free &= bounds[0] < bounds[1]
            count = (free & integer).sum()
            if count > 1.25 * target:
                large = move.size
            elif count < 0.8 * target and move.size < len(integers):
                small = move.size
            else:
                break
            move.size = (
                (small * large) ** 0.5
                if small and large < np.inf
                else move.size * np.clip(target / (count + 1), 0.4, 2.5) ** 0.8
            )
        self._filled = count > 0.7 * target
        return free | ~integer
