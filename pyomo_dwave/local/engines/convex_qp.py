"""A convex QP that HiGHS solves again and again in this process, with other values for some variables."""

import numpy as np
from scipy import sparse

from pyomo_dwave.local.presolve.big_m import tighten_big_m
from pyomo_dwave.local.program import Array, Program


class ConvexQP:
    """Integers count as reals. Its answers guide a search, and prove nothing."""

    def __init__(self, program: Program, given: Array) -> None:
        import highspy

        # HiGHS does not scale a QP, so every variable and row is brought to a size of about 1.
        program = tighten_big_m(program) or program
        n, self._given = program.num_variables, given.astype(np.int32)
        self._units = np.nan_to_num(np.abs([program.lower, program.upper]), posinf=1.0).max(0)
        self._units[self._units == 0] = 1.0
        program = program.substitute(self._units, np.zeros(n))
        cost = program.cost / (np.abs(program.cost[n:]).max(initial=0.0) or 1.0)
        matrix = sparse.csr_array(sparse.diags_array(1 / program.row_sizes) @ program.matrix[:, :n])
        half = sparse.csr_array((cost[n:], (program.left, program.right)), shape=(n, n))
        hessian = sparse.tril(half + half.T, format="csc")

        self._highs, self._optimal = highspy.Highs(), highspy.HighsModelStatus.kOptimal
        for name, value in {"output_flag": False, "threads": 1, "qp_iteration_limit": 10 * n}.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(n, program.lower, program.upper)
        self._highs.changeColsCost(n, np.arange(n, dtype=np.int32), cost[:n])
        limits = program.row_lower / program.row_sizes, program.row_upper / program.row_sizes
        self._highs.addRows(program.num_rows, *limits, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        layout = highspy.HessianFormat.kTriangular
        self._highs.passHessian(n, hessian.nnz, layout, hessian.indptr, hessian.indices, hessian.data)

    def solve(self, values: Array) -> Array | None:
        """The optimum with these values for the given variables, which are binaries."""
        self._highs.changeColsBounds(len(values), self._given, values, values)
        self._highs.run()
        if self._highs.getModelStatus() != self._optimal:
            return None
        return np.array(self._highs.getSolution().col_value) * self._units
