"""The tabu search as a member of the portfolio."""

from __future__ import annotations

import time
from collections.abc import Sequence

import numpy as np

from pyomo_dwave.local.engines.worker import Worker
from pyomo_dwave.local.program import Array, Program
from pyomo_dwave.local.search.progress import Progress
from pyomo_dwave.local.search.starts import complete
from pyomo_dwave.local.structured.tabu import TabuSearch, search_for, structure_of

SOURCE = "tabu search"
COMPLETION_SECONDS = 0.5


class StructuredSearch:
    """Each turn goes on from the last, or from a better point that another member has found since."""

    def __init__(self, progress: Progress, search: TabuSearch) -> None:
        self._progress, self._search = progress, search
        self._followed = np.inf

    @classmethod
    def where_it_helps(
        cls, progress: Progress, starts: Sequence[Array], seed: int | None
    ) -> StructuredSearch | None:
        if not progress.remaining or (search := _search_if_suited(progress.program, seed)) is None:
            return None
        if starts:
            search.start_near(starts[0])
        return cls(progress, search)

    @property
    def is_ahead(self) -> bool:
        best = self._progress.best
        return best is not None and best.source == SOURCE and not self._progress.program.is_linear

    def run(self, worker: Worker, share: float) -> None:
        """Search until it stalls, for at most this share of the time that is left."""
        progress, search = self._progress, self._search
        if (best := progress.best) and best.source != SOURCE and best.energy < self._followed:
            self._followed = best.energy
            search.start_near(best.point)
        until = time.monotonic() + share * progress.remaining

        def may_go_on() -> bool:
            """The engines improve a linear model better, once it has a solution."""
            is_needed = progress.best is None or not progress.program.is_linear
            return is_needed and progress.remaining > 0 and time.monotonic() < until

        for point in search.run(may_go_on, search.patience):
            if not search.needs_completing:
                progress.offer(point, SOURCE)
                continue
            wish = np.where(progress.program.integer, point, np.nan)
            if (whole := complete(progress.program, wish, COMPLETION_SECONDS, worker.solve)) is not None:
                progress.offer(whole, SOURCE)


def _search_if_suited(program: Program, seed: int | None) -> TabuSearch | None:
    """The engines are weak on products of choices, and on choices that exclude one another."""
    if program.is_linear:
        least, most = program.coefficient_ranges
        if not program.binary.all() or (least < most).any():
            return None
    structure = structure_of(program)
    is_choice = np.zeros(program.num_variables, bool)
    is_choice[structure.columns] = True
    if program.is_linear:
        is_suited = (
            is_choice.sum() + len(structure.fixed) == program.num_variables
            and all(group.least == group.most for group in structure.groups)
            and len(structure.rows) < program.num_rows
        )
    else:
        has_products = (is_choice[program.left] & is_choice[program.right]).any()
        is_suited = has_products and 2 * is_choice.sum() >= program.num_variables - len(structure.fixed)
    return search_for(program, structure, seed) if is_suited else None
