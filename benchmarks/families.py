"""The instances that the planner is measured on, with the values to beat."""

import csv
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from trades import KINDS, trade

from pyomo_mirp import Docking, Instance, paper_instance, read_instance

SHARED = Path(__file__).resolve().parents[2] / "shared"
DATA = SHARED / "data"


class Case(NamedTuple):
    instance: Instance
    reference: float | None = None
    """The published or best known profit, so a cost is negative."""
    seed: int = 0


def rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def paper() -> list[Case]:
    table = rows(DATA / "paper" / "results.csv")
    return [Case(paper_instance(row["instance"]), float(row["best"])) for row in table]


def mirplib(name: str, periods: int) -> list[Case]:
    folder, (suffix, sign) = DATA / name, ("", 1) if name == "mirplib" else (".json", -1)
    return [
        Case(read_instance(folder / (row["instance"] + suffix), periods), sign * float(row["value"]))
        for row in rows(folder / "published.csv")
        if int(row["periods"]) == periods
    ]


def cement() -> list[Case]:
    return [Case(read_instance(DATA / "cement"), seed=seed) for seed in range(5)]


def cement_with_rules() -> Instance:
    """Three days of safety stock, hire, a week in dock, and one shallow terminal."""
    instance = read_instance(DATA / "cement")
    ports = [
        port.replace(min_inventory=3 * port.min_rate, max_draft=7.5 if port.name == "Immingham" else None)
        if port.kind == "consumption"
        else port
        for port in instance.ports
    ]
    vessels = [
        vessel.replace(
            hire=4000 + 0.5 * vessel.capacity,
            empty_draft=3.5 + vessel.capacity / 10_000,
            full_draft=5.5 + vessel.capacity / 4000,
            dockings=[Docking("Gdynia", 25, 31)] if vessel.name == "Cem Sea" else [],
        )
        for vessel in instance.vessels
    ]
    return instance.replace(name="Cement with rules", ports=ports, vessels=vessels)


def eight_trades(seeds: int) -> list[Case]:
    folder = DATA / "trades"
    return [
        Case(read_instance(folder / f"{row['trade']}.json"), float(row["best_profit"]), seed)
        for row in rows(folder / "best.csv")
        for seed in range(seeds)
    ]


def made_up_trades() -> list[Case]:
    """The search was not tuned on this seed."""
    return [Case(trade(kind, 100), seed=seed) for kind in KINDS for seed in range(3)]


FAMILIES: dict[str, tuple[Callable[[], list[Case]], float]] = {
    "trades": (lambda: eight_trades(seeds=3), 5),
    "trades-bound": (lambda: eight_trades(seeds=1), 10),
    "made-up": (made_up_trades, 5),
    "paper": (paper, 1),
    "paper-proofs": (paper, 30),
    "year": (lambda: [Case(paper_instance("T360_V7_P4_tt9_prmin10"))], 20),
    "cement-short": (cement, 0.5),
    "cement": (cement, 10),
    "cement-rules": (lambda: [Case(cement_with_rules(), seed=seed) for seed in range(3)], 10),
    "group1-45": (lambda: mirplib("mirplib", 45), 10),
    "group1-60": (lambda: mirplib("mirplib", 60), 60),
    "group2-120": (lambda: mirplib("mirplib2", 120), 10),
    "group2-360": (lambda: mirplib("mirplib2", 360), 30),
    "group2-large": (lambda: mirplib("mirplib2-large", 120), 20),
}
"""Each with its time limit."""
