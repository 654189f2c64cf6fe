"""Converts between our plans and the variables of MIRPLib's own LP files, which minimise minus the profit.

    python benchmarks/mirplib_official.py FOLDER OFFICIAL.lp.gz [--seconds 600] [--plan PLAN.json]

runs HiGHS on the file and checks its solution as a plan, then puts your plan into the file's rows.

In those files ports, vessels and periods count from 0, in the order in which `read_instance` lists them:

    x_(p_t)_(q_u)_v   v sails from (p, t) to (q, u); "auxx" is the source and "aux" the sink
    z_(p_t)_v         v is at a berth                f_(p_t)_v           what it moves there
    alphaSlack_(p_t)  spot trade                     supplyOnVessel_v_t  cargo before period t
    supplyAtNode_(p_t)  inventory before period t    andingSupplyAtPort_p  inventory at the end
"""

import argparse
import gzip
import re
import tempfile
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from pyomo_mirp import Instance, Plan, Stop, check_plan, evaluate_plan, read_instance, read_plan

_ARRIVAL = re.compile(r"x_\(\w+\)_\((\d+)_(\d+)\)_(\d+)")


def load_official(path: Path) -> highspy.Highs:
    """A silent HiGHS with the .lp or .lp.gz file loaded."""
    highs = highspy.Highs()
    highs.silent()
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "official.lp")
        plain.write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
        if highs.readModel(str(plain)) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS cannot read {path}")
    return highs


def official_values(instance: Instance, plan: Plan) -> dict[str, float]:
    """The plan in the file's variables. Those left out are 0."""
    evaluation = evaluate_plan(instance, plan)
    ports = {port.name: index for index, port in enumerate(instance.ports)}
    values = {}
    for p, port in enumerate(instance.ports):
        *before, values[f"andingSupplyAtPort_{p}"] = (
            port.initial_inventory,
            *evaluation.port_inventory[port.name],
        )
        values |= {f"supplyAtNode_({p}_{t})": level for t, level in enumerate(before)}
        values |= {f"alphaSlack_({p}_{t})": amount for t, amount in enumerate(plan.spot.get(port.name, ()))}
    for v, vessel in enumerate(instance.vessels):
        cargo = vessel.initial_cargo, *evaluation.cargo[vessel.name]
        values |= {f"supplyOnVessel_{v}_{t}": level for t, level in enumerate(cargo)}
        amounts = {f"{ports[s.port]}_{s.period - 1}": s.amount for s in plan.routes.get(vessel.name, ())}
        if amounts:
            values |= {f"x_({tail})_({head})_{v}": 1.0 for tail, head in pairwise(["auxx", *amounts, "aux"])}
        for node, amount in amounts.items():
            if amount:
                values |= {f"z_({node})_{v}": 1.0, f"f_({node})_{v}": amount}
    return values


def official_plan(instance: Instance, highs: highspy.Highs) -> Plan:
    """The solution that HiGHS holds, as a plan whose stated profit is minus the file's objective."""
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    routes: dict[str, list[Stop]] = {vessel.name: [] for vessel in instance.vessels}
    for name, value in values.items():
        if value > 0.5 and (arrival := _ARRIVAL.fullmatch(name)):
            p, t, v = map(int, arrival.groups())
            amount = values[f"f_({p}_{t})_{v}"] if values[f"z_({p}_{t})_{v}"] > 0.5 else 0.0
            routes[instance.vessels[v].name].append(
                Stop(port=instance.ports[p].name, period=t + 1, amount=amount)
            )
    return Plan(
        instance=instance.name,
        profit=-highs.getObjectiveValue(),
        routes={name: tuple(sorted(stops, key=lambda stop: stop.period)) for name, stops in routes.items()},
        spot={
            port.name: tuple(max(0.0, values[f"alphaSlack_({p}_{t})"]) for t in range(instance.periods))
            for p, port in enumerate(instance.ports)
        },
    )


def official_verdict(
    highs: highspy.Highs, values: Mapping[str, float], tolerance: float = 1e-5
) -> tuple[float, list[str]]:
    """Minus the file's objective at these values, and the names of the rows and variables that they break."""
    highs.ensureColwise()
    lp = highs.getLp()
    columns, rows, matrix = list(lp.col_names_), list(lp.row_names_), lp.a_matrix_
    point = np.array([values.get(name, 0.0) for name in columns])
    activity = (
        sparse.csc_array((matrix.value_, matrix.index_, matrix.start_), (len(rows), len(columns))) @ point
    )
    broken = sorted(values.keys() - set(columns))
    for names, level, lower, upper in (
        (rows, activity, lp.row_lower_, lp.row_upper_),
        (columns, point, lp.col_lower_, lp.col_upper_),
    ):
        excess = np.maximum(np.asarray(lower) - level, level - np.asarray(upper))
        broken += [names[index] for index in np.flatnonzero(~(excess <= tolerance))]
    whole = np.array([kind == highspy.HighsVarType.kInteger for kind in lp.integrality_])
    broken += [columns[index] for index in np.flatnonzero(whole & (abs(point - point.round()) > tolerance))]
    return -float(point @ lp.col_cost_ + lp.offset_), broken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("official", type=Path)
    parser.add_argument("--periods", type=int, default=45)
    parser.add_argument("--seconds", type=float, default=600, help="for HiGHS; 0 leaves it out")
    parser.add_argument("--plan", type=Path)
    arguments = parser.parse_args()
    instance, highs = read_instance(arguments.folder, arguments.periods), load_official(arguments.official)
    if arguments.seconds:
        highs.setOptionValue("time_limit", arguments.seconds)
        highs.run()
        print(f"HiGHS: bound {-highs.getInfo().mip_dual_bound:.2f} after {highs.getRunTime():.0f} s")
        if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            plan = official_plan(instance, highs)
            print(f"  profit {plan.profit:.2f}; broken rules:", check_plan(instance, plan) or "none")
        else:
            print("  no solution")
    if arguments.plan:
        plan = read_plan(arguments.plan, instance)
        profit, broken = official_verdict(highs, official_values(instance, plan))
        print(f"{arguments.plan}: profit {evaluate_plan(instance, plan).profit:.4f}")
        print(f"  in the official file {profit:.4f}; broken rows:", broken or "none")


if __name__ == "__main__":
    main()
