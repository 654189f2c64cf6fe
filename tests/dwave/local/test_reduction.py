import numpy as np
import pytest

from pyomo_dwave.local.encoding import Encoding
from pyomo_dwave.local.presolve.reduction import reduce

from .models import enumerate_samples, random_model


@pytest.mark.parametrize("seed", range(20))
def test_reduction_keeps_every_feasible_point_and_its_energy(seed):
    cqm = random_model(seed)
    encoding, samples = Encoding(cqm), enumerate_samples(cqm)
    program = encoding.program
    points = [encoding.encode(sample) for sample in encoding.samples_from(samples)]
    assert [encoding.is_feasible(point) for point in points] == list(samples.record.is_feasible)
    assert [program.energy(point) for point in points] == pytest.approx(samples.record.energy)

    fixed, values = np.arange(program.num_variables) < 2, points[seed * 37 % len(points)]
    reduction = reduce(program, fixed, values, passes=5)
    for point in (p for p in points if (p == values)[fixed].all()):
        kept = reduction is not None and (reduction.expand(rest := point[reduction.free]) == point).all()
        kept = kept and (reduction.program.snap(rest) == rest).all()
        kept = kept and abs(reduction.program.excess(rest)).max(initial=0) < 1e-9
        assert kept == encoding.is_feasible(point)
        if kept:
            assert reduction.program.energy(rest) == pytest.approx(program.energy(point))
