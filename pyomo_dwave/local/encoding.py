"""Between dimod's models and samples, and arrays."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import dimod
import numpy as np
from scipy import sparse

from pyomo_dwave.local.program import ROUNDING, Array, Program, Slacks

# dimod's own test of a row: violation <= ABSOLUTE + RELATIVE * |rhs|.
ABSOLUTE_TOLERANCE = 1e-8
RELATIVE_TOLERANCE = 1e-6
LARGEST_INTEGER = 2.0**53 - 1
LARGEST_REAL = 1e30


class Encoding:
    """A CQM as a `Program`, in which spins are binaries and soft rows have priced slack variables.

    A *sample* holds the CQM's values in the order of `labels`; a *point* holds the program's.
    """

    def __init__(self, cqm: dimod.ConstrainedQuadraticModel) -> None:
        if not isinstance(cqm, dimod.ConstrainedQuadraticModel):
            raise TypeError(f"expected a dimod.ConstrainedQuadraticModel, not {type(cqm).__name__}")
        self.row_labels = list(cqm.constraints)
        self.labels = list(cqm.variables)
        self._index = {label: i for i, label in enumerate(self.labels)}
        constraints = list(cqm.constraints.values())
        self._spin = np.array([cqm.vartype(label) is dimod.SPIN for label in self.labels], bool)
        self._rigid = self._read(cqm, constraints)
        if self._spin.any():
            self._rigid = self._rigid.substitute(1.0 + self._spin, -1.0 * self._spin)
        self._tolerance = ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * np.abs([c.rhs for c in constraints])

        self._soft = soft = np.array([c.lhs.is_soft() for c in constraints], bool)
        self._slacks = Slacks.on(self._rigid, soft)
        self.program = self._rigid
        if soft.any():
            sides = [constraints[row].lhs for row in self._slacks.rows]
            weights = np.array([lhs.weight() for lhs in sides], float)
            squared = np.array([lhs.penalty() == "quadratic" for lhs in sides])
            self.program = self._rigid.with_slacks(self._slacks, weights, squared)

    def _read(self, cqm: dimod.ConstrainedQuadraticModel, constraints: Sequence[Any]) -> Program:
        index, n = self._index, len(self.labels)
        expressions = [c.lhs for c in constraints] + [cqm.objective]
        pairs: dict[tuple[int, int], int] = {}
        columns, values, starts = [], [], [0]
        for expression in expressions:
            for label, bias in expression.iter_linear():
                columns.append(index[label])
                values.append(bias)
            if not expression.is_linear():
                for u, v, bias in expression.iter_quadratic():
                    if bias:
                        i, j = index[u], index[v]
                        columns.append(pairs.setdefault((i, j) if i < j else (j, i), n + len(pairs)))
                        values.append(bias)
            starts.append(len(columns))
        shape = (len(expressions), n + len(pairs))
        table = sparse.csr_array((np.array(values, float), np.array(columns, int), starts), shape=shape)
        table.eliminate_zeros()
        offsets = np.array([expression.offset for expression in expressions], float)
        rhs = np.array([c.rhs for c in constraints], float)
        broken = ~np.isfinite(abs(table).sum(axis=1) + offsets + np.append(rhs, 0.0))
        if broken.any():
            row = int(broken.argmax())
            raise ValueError(
                f"{self.name_row(row if row < len(rhs) else None)} holds a number that is NaN or infinite"
            )

        senses = np.array([c.sense.value for c in constraints], str)
        lower, upper, integer = self._read_domains(cqm)
        left, right = np.array(list(pairs), int).reshape(-1, 2).T
        return Program(
            cost=table[[len(constraints)]].toarray().ravel(),
            offset=float(offsets[-1]),
            matrix=table[: len(constraints)],
            row_lower=np.where(senses == "<=", -np.inf, rhs - offsets[:-1]),
            row_upper=np.where(senses == ">=", np.inf, rhs - offsets[:-1]),
            lower=lower,
            upper=upper,
            integer=integer,
            left=left,
            right=right,
        )

    def _read_domains(self, cqm: dimod.ConstrainedQuadraticModel) -> tuple[Array, Array, Array]:
        integer = np.array([cqm.vartype(label) is not dimod.REAL for label in self.labels], bool)
        lower = np.array([cqm.lower_bound(label) for label in self.labels], float)
        upper = np.array([cqm.upper_bound(label) for label in self.labels], float)
        if (broken := np.isnan(lower + upper)).any():
            raise ValueError(f"variable {self.labels[broken.argmax()]!r} has a bound that is NaN")
        largest = np.where(integer, LARGEST_INTEGER, LARGEST_REAL)
        lower = np.where(lower <= -largest, -np.inf, np.where(integer, np.ceil(lower), lower))
        upper = np.where(upper >= largest, np.inf, np.where(integer, np.floor(upper), upper))
        return lower, upper, integer

    def name_row(self, row: int | None) -> str:
        return "the objective" if row is None else f"constraint {self.row_labels[row]!r}"

    def sample_from(self, state: Mapping[Hashable, float | None]) -> Array:
        """The sample with these values, and NaN where there is none."""
        sample = np.full(len(self.labels), np.nan)
        for label, value in state.items():
            if label not in self._index:
                raise ValueError(f"initial_state names {label!r}, which is not a variable of the model")
            if value is not None:
                sample[self._index[label]] = value
        return sample

    def samples_from(self, sampleset: dimod.SampleSet) -> Array:
        """One row for each sample, whatever the order of the sample set's variables."""
        if len(sampleset) == 0:
            return np.empty((0, len(self.labels)))
        position = {label: i for i, label in enumerate(sampleset.variables)}
        for label in self.labels:
            if label not in position:
                raise ValueError(f"the samples have no value for {label!r}: are they from another model?")
        return sampleset.record.sample[:, [position[label] for label in self.labels]].astype(float)

    def encode(self, sample: Array) -> Array:
        """The nearest point within bounds and integrality. Values that are not finite become NaN."""
        sample = np.where(np.isfinite(sample), sample, np.nan)
        return self.tidy(np.where(self._spin, (sample + 1) / 2, sample))

    def tidy(self, point: Array) -> Array:
        """Round, clip, and give soft rows no more slack than they need."""
        return self._slacks.extend(self._rigid, self._rigid.snap(point[: len(self.labels)]))

    def decode(self, point: Array) -> Array:
        values = point[: len(self.labels)]
        return np.where(self._spin, 2 * values - 1, values)

    def is_feasible(self, point: Array) -> bool:
        """Whether a tidy point satisfies the rows.

        This is stricter than dimod, for which a big-M on the right-hand side excuses a large violation.
        """
        program = self.program
        if not np.isfinite(point).all():
            return False
        of_reals = self._sizes @ np.abs(program.lift(point) * self._real_columns)
        own = RELATIVE_TOLERANCE * np.maximum(of_reals, program.row_units)
        return bool(self._holds(point, np.minimum(self._tolerance, own)).all())

    def dimod_accepts(self, point: Array) -> bool:
        return bool(np.isfinite(point).all() and self._holds(point, self._tolerance).all())

    def _holds(self, point: Array, tolerance: Array) -> Array:
        rounding = ROUNDING * (self._sizes @ np.abs(self.program.lift(point)))
        return np.abs(self.program.excess(point)) <= tolerance + rounding

    @cached_property
    def _sizes(self) -> sparse.csr_array:
        return abs(self.program.matrix)

    @cached_property
    def _real_columns(self) -> Array:
        return self.program.lift(self.program.integer.astype(float)) == 0

    def sampleset(self, samples: Sequence[Array], info: dict[str, Any]) -> dimod.SampleSet:
        """The samples in the order given, as `SampleSet.from_samples_cqm` has them.

        That takes seconds for a large model, and makes no allowance for rounding in a row of large terms.
        """
        table = np.array(samples, float).reshape(len(samples), len(self.labels))
        energies, satisfied = np.zeros(len(table)), np.zeros((len(table), len(self.row_labels)), bool)
        for i, sample in enumerate(table):
            values = np.where(self._spin, (sample + 1) / 2, sample)
            point = self._slacks.extend(self._rigid, values)
            satisfied[i] = self._holds(np.append(values, np.zeros(len(point) - len(values))), self._tolerance)
            point[len(values) :] *= ~satisfied[i, self._slacks.rows]
            energies[i] = self.program.energy(point)
        return dimod.SampleSet.from_samples(
            (table, self.labels),
            "INTEGER",
            energies,
            info={**info, "constraint_labels": list(self.row_labels)},
            sort_labels=False,
            is_satisfied=satisfied,
            is_feasible=satisfied[:, ~self._soft].all(axis=1),
        )


class ProgramEncoding(Encoding):
    """A program that came from no CQM. Each row holds to its tolerance, and is labelled by its name."""

    def __init__(self, program: Program, tolerances: Array, row_labels: list[Hashable]) -> None:
        self.program = self._rigid = program
        self.labels, self.row_labels = list(range(program.num_variables)), row_labels
        self._spin, self._soft = np.zeros(program.num_variables, bool), np.zeros(program.num_rows, bool)
        self._tolerance, self._slacks = tolerances, Slacks.on(program, self._soft)
