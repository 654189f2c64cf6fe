"""The benchmark instances of Szal, Rubbert and Rizvanolli (TransNav 19(1), 2025).

Ports and distances are those of MIRPLib's LR1_1_DR1_3_VC1_V7a (Papageorgiou et al., 2014). The vessels
are those of the authors' LP files, which differ from MIRPLib's.
"""

import re

from pyomo_mirp.instance.instance import Instance
from pyomo_mirp.instance.parts import Port, Vessel, Voyage

PAPER_NAME = re.compile(r"T(\d{1,12})_V(\d{1,12})_P(\d{1,12})_tt(\d{1,12})_prmin(\d{1,12})", re.ASCII)

_PORT_FIELDS = ("capacity", "initial_inventory", "max_rate", "min_amount", "max_amount", "berth_fee", "price")
_PORTS = (
    (594, 297, 99, 35, 322, 38, 0),
    (351, 168, 39, 50, 390, 57, 5.18),
    (510, 255, 34, 35, 544, 58, 5.18),
    (312, 156, 26, 20, 259, 66, 5.18),
)
_DISTANCES = (
    (0, 5792.83, 5730.94, 5663.71),
    (5792.83, 0, 326.10, 338.92),
    (5730.94, 326.10, 0, 67.42),
    (5663.71, 338.92, 67.42, 0),
)
_COST_PER_DISTANCE = 0.075
_VESSEL_CAPACITY = 300
# Start port, start period and initial cargo.
_VESSELS = ((1, 4, 300), (0, 1, 300), (0, 4, 0), (0, 5, 0), (0, 1, 0), (0, 7, 0), (2, 6, 300))


def paper_instance(name: str) -> Instance:
    """The instance with a name such as "T16_V3_P4_tt3_prmin20", whether or not the paper ran it.

    The numbers are the periods, the vessels (1 to 7), the ports (2 to 4), the periods at sea between the
    production port and any other, and each port's least rate.

    >>> from pyomo_mirp import paper_instance
    >>> [port.kind for port in paper_instance("T16_V3_P3_tt3_prmin20").ports]
    ['production', 'consumption', 'consumption']
    """
    match = PAPER_NAME.fullmatch(name)
    if match is None:
        raise ValueError(f"{name!r} is not a name like T16_V3_P4_tt3_prmin20")
    periods, vessels, ports, at_sea, min_rate = map(int, match.groups())
    if not 1 <= vessels <= len(_VESSELS):
        raise ValueError(f"{name}: the paper has 1 to {len(_VESSELS)} vessels, not {vessels}")
    if not 2 <= ports <= len(_PORTS):
        raise ValueError(f"{name}: the paper has 2 to {len(_PORTS)} ports, not {ports}")
    for index, (port, _, _) in enumerate(_VESSELS[:vessels]):
        if port >= ports:
            raise ValueError(f"{name}: vessel V{index} starts at P{port}, so it needs {port + 1} ports")
    return Instance(
        name=name,
        periods=periods,
        ports=tuple(_port(index, min_rate) for index in range(ports)),
        vessels=tuple(
            Vessel(
                name=f"V{index}",
                capacity=_VESSEL_CAPACITY,
                initial_cargo=cargo,
                start_port=f"P{port}",
                start_period=period,
            )
            for index, (port, period, cargo) in enumerate(_VESSELS[:vessels])
        ),
        voyages=tuple(
            Voyage(
                origin=f"P{origin}",
                destination=f"P{destination}",
                time=at_sea + 1 if 0 in (origin, destination) else 2,
                cost=_COST_PER_DISTANCE * _DISTANCES[origin][destination],
            )
            for origin in range(ports)
            for destination in range(ports)
            if origin != destination
        ),
    )


def _port(index: int, min_rate: int) -> Port:
    fields = dict(zip(_PORT_FIELDS, _PORTS[index], strict=True))
    kind = "consumption" if index else "production"
    return Port.model_validate(
        {"name": f"P{index}", "kind": kind, "min_rate": min(min_rate, fields["max_rate"]), **fields}
    )
