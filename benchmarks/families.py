"""The instances that the planner is measured on, with their published values."""

import csv
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from fleets import fleet

from pyomo_mirp import Docking, Instance, paper_instance, read_instance

SHARED = Path(__file__).resolve().parents[2] / "shared"
DATA = SHARED / "data"


class Case(NamedTuple):
    instance: Instance
    published: float | None = None
    """As a profit, so a cost is negative."""
    seed: int = 0


def rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def paper() -> list[Case]:
    table = rows(DATA / "paper" / "results.csv")
    return [Case(paper_instance(row["instance"]), float(row["best"])) for row in table]


def mirplib(group: int, periods: int) -> list[Case]:
    folder, suffix, sign = (DATA / "mirplib", "", 1) if group == 1 else (DATA / "mirplib2", ".json", -1)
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


def fleets(priced: bool) -> list[Case]:
    """The search was not tuned on these seeds."""
    return [Case(fleet(seed, priced)) for seed in range(100, 105)]


FAMILIES: dict[str, tuple[Callable[[], list[Case]], float]] = {
    "paper": (paper, 1),
    "year": (lambda: [Case(paper_instance("T360_V7_P4_tt9_prmin10"))], 20),
    "cement-short": (cement, 0.5),
    "cement": (cement, 10),
    "fleets-costs": (lambda: fleets(priced=False), 5),
    "fleets-priced": (lambda: fleets(priced=True), 5),
    "group1-45": (lambda: mirplib(1, 45), 10),
    "group2-120": (lambda: mirplib(2, 120), 10),
    "group1-60": (lambda: mirplib(1, 60), 60),
    "group2-360": (lambda: mirplib(2, 360), 60),
}
"""Each with its time limit."""
