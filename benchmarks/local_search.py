"""Compares LocalCQMSampler and refine with HiGHS and SCIP alone, and with Leap's recorded answers.

    python benchmarks/local_search.py run results.jsonl [PART ...]   # all parts: 50 minutes on two cores
    python benchmarks/local_search.py run results.jsonl families     # six families: 4 minutes, no data needed
    python benchmarks/local_search.py report results.jsonl

Each result is appended as it arrives, and a second run skips those already there. The two engines run at the
same time, on one core each; the sampler has both cores. dimod checks every sample of ours.
"""

from __future__ import annotations

import argparse
import csv
import gzip
import json
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import mean
from typing import Any

import dimod
import numpy as np
from cqm_families import FAMILIES

from pyomo_dwave import LocalCQMSampler, refine

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
PARTS = ("quadratic", "families", "refine", "sampler-5", "engines", "sampler-30")
Result = dict[str, Any]
Run = Callable[[], list[Result]]


def read_lp(path: Path) -> dimod.CQM:
    return dimod.lp.loads(gzip.decompress(path.read_bytes()))


def read_table(path: Path) -> dict[str, dict[str, str]]:
    with path.open() as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def verified_energy(cqm: dimod.CQM, sampleset: dimod.SampleSet) -> float | None:
    """The best energy among the samples marked feasible, all of which must pass a fresh check."""
    claimed = sampleset.record.sample[sampleset.record.is_feasible]
    if not len(claimed):
        return None
    labels = list(sampleset.variables)
    fresh = dimod.SampleSet.from_samples_cqm((claimed, labels), cqm)
    whole = claimed[:, [cqm.vartype(label) is not dimod.REAL for label in labels]]
    lower, upper = ([bound(label) for label in labels] for bound in (cqm.lower_bound, cqm.upper_bound))
    within = ((claimed >= lower) & (claimed <= upper)).all() and (whole == np.round(whole)).all()
    if not (within and fresh.record.is_feasible.all()):
        raise AssertionError("a sample marked feasible is not")
    return float(fresh.first.energy)


def ours(method: str, cqm: dimod.CQM, seconds: float, given: dimod.SampleSet | None = None) -> list[Result]:
    began = time.monotonic()
    if given is None:
        sampleset = LocalCQMSampler().sample_cqm(cqm, seconds, seed=0, threads=2)
    else:
        sampleset = refine(cqm, given, seconds, seed=0, threads=2)
    result = {"method": method, "took": time.monotonic() - began, "status": sampleset.info["status"]}
    return [
        {**result, "energy": verified_energy(cqm, sampleset), "input": sampleset.info.get("input_energy")}
    ]


def highs_trace(path: str, seconds: float) -> list[tuple[float, float]]:
    """The time and energy of each solution of HiGHS at its defaults, on one thread."""
    import highspy

    highs, trace = highspy.Highs(), []
    for name, value in {"output_flag": False, "threads": 1, "time_limit": float(seconds)}.items():
        highs.setOptionValue(name, value)
    highs.readModel(path)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: trace.append((event.data_out.running_time, event.data_out.objective_function_value))
    )
    highs.run()
    if highs.getInfo().primal_solution_status:
        trace.append((highs.getRunTime(), highs.getInfo().objective_function_value))
    return trace


def scip_trace(path: str, seconds: float) -> list[tuple[float, float]]:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/time", seconds)
    model.optimize()
    return [(model.getSolTime(solution), model.getSolObjVal(solution)) for solution in model.getSols()]


def engines_alone(
    pool: ProcessPoolExecutor, cqm: dimod.CQM, limits: list[int], lp: Path | None
) -> list[Result]:
    """One run to the last limit; the earlier values come from its trace. HiGHS takes linear models only."""
    text = gzip.decompress(lp.read_bytes()).decode() if lp else dimod.lp.dumps(named(cqm))
    sign = -1 if "\nmax" in text[:200] else 1
    tracers = {"SCIP": scip_trace} | ({"HiGHS": highs_trace} if cqm.is_linear() else {})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        path.write_text(text)
        futures = {name: pool.submit(tracer, str(path), limits[-1]) for name, tracer in tracers.items()}
        traces = {name: future.result() for name, future in futures.items()}
    return [
        {
            "method": f"{name} {limit} s",
            "energy": min((sign * e for at, e in trace if at <= limit or limit == limits[-1]), default=None),
        }
        for name, trace in traces.items()
        for limit in limits
    ]


def named(cqm: dimod.CQM) -> dimod.CQM:
    """A copy with labels that an LP file can hold."""
    copy = cqm.relabel_variables({label: f"x{i}" for i, label in enumerate(cqm.variables)}, inplace=False)
    copy.relabel_constraints({label: f"c{i}" for i, label in enumerate(copy.constraints)})
    return copy


def runs(part: str, data: Path, pool: ProcessPoolExecutor) -> Iterator[tuple[str, str, Run]]:
    """Each run of a part, with its instance and a method that it reports."""
    if part == "families":
        for name, family in FAMILIES.items():
            for seed in (1, 2):
                cqm = family(seed)
                yield f"{name} {seed}", "sampler 10 s", partial(ours, "sampler 10 s", cqm, 10)
                yield f"{name} {seed}", "SCIP 10 s", partial(engines_alone, pool, cqm, [10], None)
        return
    for lp in sorted((data / ("quadratic" if part == "quadratic" else "paper/lp")).glob("*.lp.gz")):
        name, cqm = lp.name.removesuffix(".lp.gz"), read_lp(lp)
        if part == "engines":
            yield name, "SCIP 30 s", partial(engines_alone, pool, cqm, [5, 30], lp)
        elif part == "refine":
            answer = json.loads(gzip.decompress((data / f"paper/leap_5s/{name}.json.gz").read_bytes()))
            leap = dimod.SampleSet.from_serializable(answer)
            for method, given in (("refine with Leap", leap), ("refine without", leap.truncate(0))):
                yield name, method, partial(ours, method, cqm, 10, given)
        else:
            seconds = 10 if part == "quadratic" else int(part.removeprefix("sampler-"))
            yield name, f"sampler {seconds} s", partial(ours, f"sampler {seconds} s", cqm, seconds)


def load(path: Path) -> dict[tuple[str, str], Result]:
    results = map(json.loads, path.read_text().splitlines() if path.exists() else [])
    return {(result["instance"], result["method"]): result for result in results}


def run(path: Path, parts: list[str], data: Path) -> None:
    done = load(path)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool, path.open("a") as file:
        for part in parts:
            if part != "families" and not data.is_dir():
                print(f"skipping {part}: it needs the paper's data in {data}")
                continue
            for instance, method, start in runs(part, data, pool):
                for result in [] if (instance, method) in done else start():
                    line = json.dumps({"part": part, "instance": instance, **result})
                    print(line, file=file, flush=True)
                    print(line, flush=True)


def report(path: Path, data: Path) -> None:
    results = load(path)
    paper = [r for r in results.values() if r["part"] not in ("quadratic", "families")]
    if paper:
        best = {name: float(row["best"]) for name, row in read_table(data / "paper/results.csv").items()}
        leap = [
            {"instance": r["instance"], "method": "Leap 5 s", "energy": r["input"]}
            for r in paper
            if "Leap" in r["method"]
        ]
        print(
            "| method | runs | feasible | at best | proven | mean value / best | longest run |\n"
            + "|---" * 7
            + "|"
        )
        for method in sorted({r["method"] for r in paper + leap}):
            rows = [r for r in paper + leap if r["method"] == method]
            found = [(-r["energy"], best[r["instance"]]) for r in rows if r["energy"] is not None]
            cells = (
                len(rows),
                len(found),
                sum(value >= top - 0.1 for value, top in found),
                sum(r["status"] == "optimal" for r in rows) if "status" in rows[0] else "",
                f"{sum(value / top for value, top in found) / len(rows):.3f}",
                f"{max(r['took'] for r in rows):.2f}" if "took" in rows[0] else "",
            )
            print(f"| {method} | {' | '.join(map(str, cells))} |")
        pairs = [
            [results[name, method]["energy"] or 0.0 for method in ("refine with Leap", "refine without")]
            for name in best
            if (name, "refine without") in results
        ]
        if pairs:
            better, worse = sum(a < b - 0.1 for a, b in pairs), sum(a > b + 0.1 for a, b in pairs)
            gain = mean(b - a for a, b in pairs)
            print(f"\nLeap's samples: better on {better}, worse on {worse}, mean gain {gain:.1f}")
    for instance in dict.fromkeys(r["instance"] for r in results.values() if r not in paper):
        energies = {method: r["energy"] for (name, method), r in results.items() if name == instance}
        if instance.startswith("MIQP_"):
            recorded = read_table(data / "quadratic/leap_results.csv")[instance.removeprefix("MIQP_")]
            energies["Leap 10 s"] = float(recorded["quadratic_10s"]) if recorded["quadratic_10s"] else None
        print(
            f"{instance}:",
            ", ".join(f"{m} {'none' if e is None else round(e, 1)}" for m, e in energies.items()),
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("action", choices=["run", "report"])
    parser.add_argument("results", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder with paper/ and quadratic/")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part is called {unknown.pop()!r}")
    if arguments.action == "run":
        run(arguments.results, arguments.parts or list(PARTS), arguments.data)
    report(arguments.results, arguments.data)


if __name__ == "__main__":
    main()
