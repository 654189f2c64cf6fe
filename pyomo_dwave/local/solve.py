"""One solve, from checked settings and a CQM to samples and what is known about them."""

import math
import time
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import dimod
import numpy as np

from pyomo_dwave.local.encoding import Encoding
from pyomo_dwave.local.engines.duals import multipliers
from pyomo_dwave.local.program import Array
from pyomo_dwave.local.search.portfolio import Portfolio
from pyomo_dwave.local.search.progress import Progress
from pyomo_dwave.local.settings import Settings
from pyomo_dwave.local.structured.tabu import structure_of


class Solve:
    def __init__(self, cqm: dimod.ConstrainedQuadraticModel | Encoding, settings: Settings) -> None:
        self._settings = settings
        before_reading = time.monotonic()
        self.encoding = cqm if isinstance(cqm, Encoding) else Encoding(cqm)
        reading = time.monotonic() - before_reading
        # The first call's imports must not use up a short limit.
        end = max(settings.started + settings.time_limit, before_reading + min(settings.time_limit, 0.5))
        # Stopping the workers and writing the samples take longer for a larger model.
        deadline = end - 0.5 * reading
        self._progress = Progress(self.encoding, settings.started, deadline, settings.mipgap, settings.absgap)
        self._engine_duals: Array | None = None

    def points_from(self, states: Sequence[Mapping[Hashable, float | None]]) -> list[Array]:
        return [self.encoding.encode(self.encoding.sample_from(state)) for state in states]

    def run(self, starts: list[Array], keep: Sequence[Array] = ()) -> tuple[list[Array], dict[str, Any]]:
        """The distinct feasible samples, best first and with those in ``keep``, and the sample set's info."""
        encoding, program, progress = self.encoding, self.encoding.program, self._progress
        settings = self._settings
        for point in sorted(filter(encoding.is_feasible, starts), key=program.energy):
            progress.offer(point, "start")
        progress.say(
            f"{len(encoding.labels)} variables, {program.num_rows} rows, {settings.threads} thread(s)"
        )
        portfolio = Portfolio(progress, starts, settings.seed, settings.threads)
        portfolio.run(settings.log)
        self._engine_duals = portfolio.exact.duals

        if progress.best is None:
            attempts = starts or [np.zeros(program.num_variables)]
            if progress.verdict is None:  # however short the time, any permutation may do
                attempts = [*attempts, structure_of(program).nearest(np.nan_to_num(attempts[0]))]
            for point in attempts:
                progress.note_attempt(point)
            if progress.verdict is None and progress.closest and encoding.is_feasible(progress.closest[1]):
                progress.offer(progress.closest[1], "start")
        points = {point.tobytes(): point for point in [*(s.point for s in progress.solutions), *keep]}
        ranked = sorted(points.values(), key=program.energy)
        status = "feasible" if ranked and progress.best is None else progress.status
        energy = program.energy(ranked[0]) if ranked else math.inf
        bound = min(progress.bound, energy)
        info: dict[str, Any] = {
            "status": status,
            "bound": float(bound) if math.isfinite(bound) and progress.verdict is None else None,
            "engine": portfolio.exact.engine,
            "interrupted": portfolio.interrupted,
            "warnings": list(progress.warnings),
        }
        found = f", energy {energy:.8g}" if ranked else ""
        progress.say(
            f"{status}{found}{', interrupted' if portfolio.interrupted else ''}", energy, info["bound"]
        )
        while not progress.lines.empty():
            settings.log(progress.lines.get())
        return [encoding.decode(point) for point in ranked], info

    def closest(self) -> list[Array]:
        """The sample that came nearest to feasible, after a run that found none."""
        return [self.encoding.decode(self._progress.closest[1])] if self._progress.closest else []

    def duals(self) -> dict[str, dict[Hashable, float]]:
        """Nothing unless the model is continuous and was solved to optimality."""
        encoding, best = self.encoding, self._progress.best
        if best is None or self._progress.status != "optimal" or encoding.program.integer.any():
            return {}
        if (found := multipliers(encoding.program, best.point, self._engine_duals)) is None:
            return {}
        return {
            "duals": dict(zip(encoding.row_labels, found[0].tolist(), strict=True)),
            "reduced_costs": dict(zip(encoding.labels, found[1].tolist(), strict=False)),
        }
