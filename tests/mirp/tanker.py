"""A product tanker on the clock, with a plan that is small enough to work by hand.

The firm periods cost 4,900: 2,000 for travel, 800 for hire, 700 fixed, two calls at 500, and 400 for Bo's
committed hire. The look-ahead costs 700: 100 for each ship's hire, and one call.
"""

from pyomo_mirp import Compartment, Instance, Plan, Port, Stop, Tank, Vessel, Voyage


def _makes(product):
    return Tank(product=product, kind="production", capacity=9000, initial_inventory=5000, max_rate=100)


def _uses(product, stock, rate):
    rates = {"min_rate": rate, "max_rate": rate}
    return Tank(product=product, kind="consumption", capacity=4000, initial_inventory=stock, **rates)


_BERTH = {"max_amount": 2000, "port_hours": 4, "call_fee": 500}
TANKER = Instance(
    name="Tanker",
    periods=8,
    look_ahead=4,
    hours_per_period=12,
    start_date="2027-03-01",
    quantity_unit="t",
    currency="EUR",
    ports=[
        Port(name="Milford", tanks=[_makes("diesel"), _makes("petrol"), _uses("naphtha", 900, 10)], **_BERTH),
        Port(
            name="Cork",
            tanks=[_uses("diesel", 500, 100), _uses("petrol", 350, 50), _makes("naphtha")],
            **_BERTH,
        ),
    ],
    vessels=[
        Vessel(
            name="Ada",
            capacity=4000,
            start_port="Milford",
            hire=100,
            fixed_cost=700,
            compartments=[
                Compartment(capacity=2500),
                Compartment(capacity=1500, products=["petrol", "diesel"]),
            ],
        ),
        Vessel(
            name="Bo", capacity=1000, start_port="Milford", hire=50, committed_until=10, ports=["Milford"]
        ),
    ],
    voyages=[
        Voyage(origin="Milford", destination="Cork", hours=15, cost=1000),
        Voyage(origin="Cork", destination="Milford", hours=15, cost=1000),
    ],
)


def stop(port, period, stowage=(), **transfers):
    return Stop(port=port, period=period, transfers=transfers, stowage=stowage)


TANKER_PLAN = Plan(
    routes={
        "Ada": [
            stop("Milford", 1, [{"diesel": 2000}, {}], diesel=2000),
            stop("Milford", 2, [{"diesel": 2400}, {"petrol": 600}], diesel=400, petrol=600),
            stop("Cork", 5, [{"diesel": 400}, {"petrol": 600}], diesel=2000),
            stop("Cork", 6, [{"naphtha": 500}, {}], diesel=400, petrol=600, naphtha=500),
            stop("Milford", 9, [{}, {}], naphtha=500),
        ]
    }
)


def with_tank(instance, port, product, /, **changes):
    def changed(part):
        return part.replace(tanks=[t.replace(**changes) if t.product == product else t for t in part.tanks])

    return instance.replace(ports=[changed(p) if p.name == port else p for p in instance.ports])
