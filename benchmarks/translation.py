"""Compares `to_cqm` with the usual workaround: Pyomo's LP writer, then `dimod.lp.load`.

    python benchmarks/translation.py [--against CHECKOUT]

Each measurement is a fresh process that builds the model and then translates it once. It reports the CPU
time of the translation, and how far the process's peak memory rose above the built model's (Unix only).
`--against` also times the `to_cqm` of another checkout of this project, on the same model.
"""

import argparse
import gc
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

LARGE, SMALL = "T360_V7_P4_tt9_prmin26", "T44_V7_P4_tt9_prmin26"
OTHER = "other to_cqm"


def through_lp_file(model: Any) -> Any:
    import dimod

    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "model.lp")
        model.write(path)
        return dimod.lp.load(path)


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(method: str, name: str, other_checkout: str | None) -> dict[str, float]:
    if method == OTHER:
        sys.path.insert(0, str(other_checkout))
    from pyomo_dwave import to_cqm

    if method == OTHER:
        del sys.path[0]  # the model still comes from this checkout
    from pyomo_mirp import build_model, paper_instance

    translate = through_lp_file if method == "LP file" else lambda model: to_cqm(model).cqm
    translate(build_model(paper_instance("T5_V1_P2_tt1_prmin0"), formulation="paper"))  # imports and caches
    model = build_model(paper_instance(name), formulation="paper")
    gc.collect()
    memory, started = peak_megabytes(), time.process_time()
    cqm = translate(model)
    seconds = time.process_time() - started
    return {"variables": len(cqm.variables), "seconds": seconds, "megabytes": peak_megabytes() - memory}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest is reported")
    parser.add_argument("--against", metavar="CHECKOUT", help="a folder that holds another pyomo_dwave")
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        method, name = arguments.measure
        print(json.dumps(measure(method, name, arguments.against)))
        return

    cases = [("to_cqm", SMALL), ("to_cqm", LARGE), ("LP file", LARGE)]
    command = [sys.executable, __file__]
    if arguments.against:
        if not Path(arguments.against, "pyomo_dwave").is_dir():
            parser.error(f"{arguments.against} holds no pyomo_dwave")
        cases.append((OTHER, LARGE))
        command += ["--against", arguments.against]
    runs: dict[tuple[str, str], list[dict[str, float]]] = {case: [] for case in cases}
    for _ in range(arguments.repeats):
        for case, measurements in runs.items():
            measurements.append(json.loads(subprocess.check_output([*command, "--measure", *case])))
    best = [min(found, key=lambda run: run["seconds"]) for found in runs.values()]
    small, large, workaround = best[:3]

    print("| method | model | variables | CPU s | extra peak MB |\n|---|---|--:|--:|--:|")
    for (method, name), run in zip(runs, best, strict=True):
        print(f"| {method} | {name} | {run['variables']:,} | {run['seconds']:.3f} | {run['megabytes']:.1f} |")
    speed, memory = workaround["seconds"] / large["seconds"], large["megabytes"] / workaround["megabytes"]
    print(f"\nto_cqm is {speed:.1f} times as fast as the LP file, with {memory:.0%} of its extra memory.")
    size, seconds, megabytes = (large[key] / small[key] for key in ("variables", "seconds", "megabytes"))
    print(f"{size:.1f} times the variables: {seconds:.1f} times the time, {megabytes:.1f} times the memory.")
    if arguments.against:
        print(f"to_cqm takes {large['seconds'] / best[3]['seconds']:.0%} of the other checkout's time.")


if __name__ == "__main__":
    main()
