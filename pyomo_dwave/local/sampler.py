"""`LocalCQMSampler` and `refine`."""

from __future__ import annotations

import time
import uuid
from collections.abc import Sequence
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pyomo_dwave.local.settings import DEFAULT_TIME_LIMIT, Log, Settings, State

if TYPE_CHECKING:
    import dimod

NAME = "local_classical_cqm_solver"
PARAMETERS = {
    "time_limit": "Seconds of wall-clock time.",
    "label": "A name for the problem.",
    "initial_state": "Start values by label, or a list of such mappings.",
    "seed": "Seeds every random choice.",
    "threads": "Cores to use.",
    "mipgap": "The relative gap at which to stop.",
    "absgap": "The absolute gap at which to stop.",
    "duals": "Whether to report duals and reduced costs.",
    "log": "Called with each line of progress.",
}
# The engines count in 32 bits. Memory is the real limit.
LARGEST_COUNT = 2**31 - 1
COUNTS = (
    "variables",
    "constraints",
    "biases",
    "quadratic_variables",
    "quadratic_variables_real",
    "linear_biases_real",
)


class LocalCQMSampler:
    """A classical stand-in for `LeapHybridCQMSampler`, built on HiGHS and SCIP.

    A large-neighbourhood search runs beside an exact solve, and they share their best solution.

    Args:
        **config: Settings for D-Wave's client, such as ``profile`` or ``token``, so that a program for Leap
            runs unchanged. They are neither used nor kept.

    >>> import dimod
    >>> from pyomo_dwave import LocalCQMSampler
    >>> x = dimod.Integer("x", upper_bound=5)
    >>> cqm = dimod.ConstrainedQuadraticModel()
    >>> cqm.set_objective(x * x - 6 * x)
    >>> print(LocalCQMSampler().sample_cqm(cqm, time_limit=5).first.energy)
    -9.0
    """

    default_solver: ClassVar[dict[str, str]] = {"supported_problem_types__contains": "cqm"}

    def __init__(self, **config: Any) -> None:
        if misplaced := sorted(config.keys() & PARAMETERS.keys() - {"label"}):
            raise TypeError(f"{misplaced[0]} is an argument of sample_cqm, not of LocalCQMSampler")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Does nothing, since no process or connection outlives a call."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keyword arguments of `sample_cqm`, as dimod samplers list them."""
        return {name: ["parameters"] for name in PARAMETERS}

    @property
    def properties(self) -> dict[str, Any]:
        """Those of Leap's solver, with the values that hold here."""
        return {
            "category": "software",
            "supported_problem_types": ["cqm"],
            "version": "1.0",
            "parameters": dict(PARAMETERS),
            "minimum_time_limit_s": DEFAULT_TIME_LIMIT,
            "maximum_time_limit_hrs": LARGEST_COUNT,
            "quota_conversion_rate": 1,
            **{f"maximum_number_of_{count}": LARGEST_COUNT for count in COUNTS},
            **{f"num_{count}_multiplier": 0.0 for count in COUNTS[:3]},
        }

    @property
    def solver(self) -> SimpleNamespace:
        """What programs read from Leap's solver object."""
        described = {"properties": self.properties, "parameters": dict(PARAMETERS)}
        kinds = {"qpu": False, "hybrid": False, "software": True, "online": True}
        return SimpleNamespace(
            name=NAME, id=NAME, identity=NAME, supported_problem_types={"cqm"}, **described, **kinds
        )

    @property
    def client(self) -> SimpleNamespace:
        """For programs that end with ``sampler.client.close()``."""
        return SimpleNamespace(close=self.close)

    def min_time_limit(self, cqm: dimod.ConstrainedQuadraticModel) -> float:
        """The time limit that applies if none is given. Unlike on Leap, a shorter one is allowed."""
        return DEFAULT_TIME_LIMIT

    def sample_cqm(
        self,
        cqm: dimod.ConstrainedQuadraticModel,
        time_limit: float | None = None,
        *,
        label: str | None = None,
        initial_state: State | Sequence[State] | None = None,
        seed: int | None = None,
        threads: int | None = None,
        mipgap: float | None = None,
        absgap: float | None = None,
        duals: bool = False,
        log: Log | None = None,
    ) -> dimod.SampleSet:
        """Minimise a constrained quadratic model.

        Args:
            cqm: The model. Bounds at dimod's maxima count as infinite.
            time_limit: Seconds of wall-clock time; 5 by default, as on Leap. A proof ends the solve sooner.
            label: Comes back as ``info["problem_label"]``.
            initial_state: Start values by label, or a list of such starts. Each may be partial or infeasible.
                The result is never worse than a feasible one.
            seed: Seeds every random choice. A solve that is cut off by the clock can still vary.
            threads: Cores to use; by default all, up to 8.
            mipgap: Stop once ``energy - bound <= mipgap * abs(energy)``.
            absgap: Stop once ``energy - bound <= absgap``. If neither gap is given, it is 1e-6 of the energy,
                not counting a constant that outweighs the objective's other terms.
            duals: Add ``duals`` and ``reduced_costs``, by label, to the ``info`` of a continuous model's
                optimum. A dual is the change in energy for each unit of the right-hand side.
            log: Called with each line of progress, from the calling thread.

        Returns:
            Up to 20 distinct feasible samples, best first, with Leap's fields ``is_feasible`` and
            ``is_satisfied``; or one infeasible sample if none was found. ``info`` holds ``status``
            ("optimal", to within the gap, "feasible", "infeasible", "unbounded" or "unknown"), ``bound`` (a
            proven lower bound on the energy, or None), ``engine``, ``warnings``, ``interrupted``, which is
            true if Ctrl-C ended the solve, ``classical``, which is true, and Leap's keys.
        """
        settings = Settings(time_limit, initial_state, seed, threads, mipgap, absgap, log)
        from pyomo_dwave.local.solve import Solve

        solve = Solve(cqm, settings)
        samples, info = solve.run(solve.points_from(settings.states))
        if duals:
            info |= solve.duals()
        info |= {
            "classical": True,
            "problem_id": f"local-{uuid.uuid4()}",
            "run_time": round(1e6 * (time.monotonic() - settings.started)),
            "charge_time": 0,
            "qpu_access_time": 0,
            **({} if label is None else {"problem_label": label}),
        }
        return solve.encoding.sampleset(samples or solve.closest(), info)


def refine(
    cqm: dimod.ConstrainedQuadraticModel,
    sampleset: dimod.SampleSet,
    time_limit: float | None,
    *,
    initial_state: State | Sequence[State] | None = None,
    seed: int | None = None,
    threads: int | None = None,
    mipgap: float | None = None,
    absgap: float | None = None,
    log: Log | None = None,
) -> dimod.SampleSet:
    """Repair, combine and improve another sampler's answer on this machine.

    The arguments and the result are those of `LocalCQMSampler.sample_cqm`. The result also holds every
    feasible input sample, so it is never worse than the input; if nothing is feasible, it holds the input
    samples. Its ``info`` keeps the input's id and times, and adds ``input_energy``: the energy of the best
    feasible input sample, or None. Samples are judged afresh, on bounds and integrality as well as rows.

    >>> import dimod
    >>> from pyomo_dwave import refine
    >>> x = dimod.Integer("x", upper_bound=5)
    >>> cqm = dimod.ConstrainedQuadraticModel()
    >>> cqm.set_objective(x * x - 6 * x)
    >>> better = refine(cqm, dimod.SampleSet.from_samples_cqm({"x": 1}, cqm), time_limit=5)
    >>> print(better.info["input_energy"], better.first.energy)
    -5.0 -9.0
    """
    sampleset.resolve()  # waiting for a remote answer is not part of the time limit
    settings = Settings(time_limit, initial_state, seed, threads, mipgap, absgap, log)
    from pyomo_dwave.local.solve import Solve

    solve = Solve(cqm, settings)
    encoding = solve.encoding
    given = encoding.samples_from(sampleset)
    starts = [encoding.encode(sample) for sample in given]
    valid = [
        point
        for sample, point in zip(given, starts, strict=True)
        if abs(encoding.decode(point) - sample).max(initial=0) <= 1e-6 and encoding.dimod_accepts(point)
    ]
    input_energy = min(map(encoding.program.energy, valid), default=None)
    samples, info = solve.run([*solve.points_from(settings.states), *starts], keep=valid)
    info = {**sampleset.info, **info, "input_energy": input_energy}
    return encoding.sampleset(samples or list(given) or solve.closest(), info)
