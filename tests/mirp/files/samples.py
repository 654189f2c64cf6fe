"""An instance that uses every field, a plan for it, and small instances in MIRPLib's formats."""

from pyomo_dwave.history import HistoryRow
from pyomo_mirp import FinalInventory, Instance, Plan, Port, SpotMarket, Stop, Vessel, Voyage
from pyomo_mirp.plan import ProfitParts, Run
from tests.mirp.tanker import TANKER, TANKER_PLAN

INSTANCE = Instance(
    name="Öresund",
    periods=4,
    end_reward=False,
    full_or_empty_departures=True,
    ports=[
        Port(
            name="Malmö",
            kind="production",
            capacity=2500,
            initial_inventory=1200.5,
            max_rate=[30, 30, 45.5, 45.5],
            max_amount=1100,
            price=-0.25,
            region="Skåne",
        ),
        Port(
            name="Køge",
            kind="consumption",
            capacity=1800,
            initial_inventory=60,
            min_rate=10,
            max_rate=25,
            min_amount=5,
            max_amount=1000,
            berths=2,
            berth_fee=7.125,
            price=3.5,
            call_fee=12,
            spot_market=SpotMarket(price=[1, 2, 2, 2], limit=8, total_limit=20),
            final_inventory=FinalInventory(minimum=25, maximum=1500, penalty=2),
        ),
    ],
    vessels=[
        Vessel(
            name="Åse",
            capacity=1000,
            start_port="Malmö",
            required=True,
            empty_discount=0.2,
            early_finish_reward=0.5,
        ),
        Vessel(name="Bo", capacity=80, initial_cargo=80, start_port="Køge", start_period=2),
    ],
    voyages=[
        Voyage(origin="Malmö", destination="Køge", time=2, cost=1020.75),
        Voyage(origin="Køge", destination="Malmö", time=2, cost=20),
        Voyage(origin="Køge", destination="Malmö", time=1, cost=[9, 9, 9, 11], vessel="Bo"),
    ],
)

PLAN = Plan(
    instance="Öresund",
    status="feasible",
    profit=2201.625,
    bound=2300,
    parts=ProfitParts(
        revenue=3250,
        early_finish_reward=0.5,
        travel_cost=1020.75,
        berth_fees=7.125,
        call_fees=12,
        spot_cost=9,
    ),
    routes={
        "Åse": [Stop(port="Malmö", period=1, amount=1000), Stop(port="Køge", period=3, amount=1000)],
        "Bo": [],
    },
    rates={"Malmö": [30, 30, 45.5, 0], "Køge": [25, 25, 10, 10]},
    spot={"Køge": [0, 4.5, 0, 0]},
    run=Run(solver="dwave_hybrid", backend="local", formulation="flow", searched=True, seed=3, wall_time=1.5),
)

INSTANCE_2 = INSTANCE.replace(full_loads=True)
PLAN_2 = PLAN.replace(status="invalid", run=PLAN.run.replace(found_by="search", solver_profit=2100.5))
_HISTORY = HistoryRow(0.02, None, 2400.0, "totals"), HistoryRow(1.5, PLAN.profit, PLAN.bound, "search")
PLAN_3 = PLAN.replace(run=PLAN.run.replace(history=_HISTORY))
INSTANCE_3 = TANKER.replace(
    recovery_periods=1,
    vessels=[
        TANKER.vessels[0].replace(max_trips=2),
        TANKER.vessels[1].replace(
            initial_mix={"diesel": 1.125, "petrol": 300}, call_begun=True, trip_begun=True
        ),
    ],
)
TANKER_PLAN_3 = Plan(
    routes={"Ada": [stop.replace(pinned=stop.period < 3) for stop in TANKER_PLAN.routes["Ada"]], "Bo": []},
    rates={"Cork/diesel": [100] * 12},
    parts=ProfitParts(fixed_cost=700),
    provisional_parts=ProfitParts(hire=200),
    run=PLAN.run.replace(change_cost=5000),
)


def _entries(keys, *rows):
    return "".join(
        f"{key:<22} {value} \n" for row in rows for key, value in zip(keys.split(), row, strict=True)
    )


_PORT = (
    "name index regionIndex x_coordinate y_coordinate fixedPortFee numBerths"
    " maxAmountPerPeriod minAmountPerPeriod"
)
MIRPLIB_FILES = {
    "metadata.txt": _entries(
        "numPeriods numCommodities numLoadingPorts numDischargePorts numVesselClasses numTermVesselsInClass"
        " spotMarketPricePerUnit spotMarketDiscountFactor attemptCost perPeriodRewardForFinishingEarly"
        " constantForSinglePeriodAlphaSlack constantForCumulativeAlphaSlack",
        (3, 1, 1, 2, 2, "1 1", 4, 0.5, 0.25, 0.125, 0.5, 2.0),
    ),
    "loading_port_data.txt": _entries(
        f"{_PORT} capacity initialInventory production",
        ("Well", 0, 0, 0, 0, 11, 2, 90, 5, 400, 200, "25 25 25 31"),
    ),
    "discharge_port_data.txt": _entries(
        f"{_PORT} capacity initialInventory consumption revenue",
        ("East", 1, 1, 100, 100, 12, 1, 80, 6, 150, 70, "10 10 10 10", "3 3 4 4"),
        ("West", 2, 1, 100, 130, 13, 1, 70, 7, 160, 80, "15 15 15 15", "5 5 5 5"),
    ),
    "vessel_class_data.txt": _entries(
        "name index capacity travelCostAsTermPerKm discountTravelingEmpty",
        ("Large", 0, 90, 0.5, 0.2),
        ("Small", 1, 60, 0.25, 0.1),
    ),
    "vessel_data.txt": _entries(
        "name index vesselClass initialInventory initialPort firstTimeAvailable",
        ("Ada", 0, 0, 0, "Well", 0),
        ("Bo", 1, 1, 60, "West", 2),
    ),
    "distances.txt": "Distances\n  0 1 2\n0 0 141.42 200\n1 141.42 0 30\n2 200 30 0\nIn km.\n",
    "travelTimes.txt": "Big\n 0 1 2\n0 0 2 2\n1 2 0 1\n2 2 1 0\nSmall\n  0 1 2\n0 0 3 4\n1 3 0 1\n2 4 1 0\n",
}


def write_mirplib(folder):
    folder.mkdir()
    for name, text in MIRPLIB_FILES.items():
        (folder / name).write_text(text)
    return folder


def group2():
    """Made up, in the layout of MIRPLib's Group 2."""

    def port(number, name, kind, capacity, inventory, rates, fee):
        stock = {"capacity": capacity, "inventory": inventory, "rates": rates}
        return {"id": number, "name": name, "type": kind, **stock, "berth_limit": 1, "fee": fee, "max_amt": 5}

    def vessel_class(number, capacity, cost, times):
        sailing = {"travel_cost_km": cost, "discount_empty": 0.2, "travel_times": times}
        return {"id": number, "capacity": capacity, **sailing}

    return {
        "name": "Sound",
        "type": "Group2",
        "metadata": {
            "n_periods": 5,
            "spot_market_price": 8,
            "spot_market_discount": 0.5,
            "reward_finishing_early": 0.25,
        },
        "ports": [
            port(1, "Well", "loading", 100, 80, [20] * 6, 3),
            port(2, "East", "unloading", 100, 30, [10, 10, 10, 10, 15, 15], 4),
            port(3, "West", "unloading", 90, 10, [10] * 6, 5),
        ],
        "classes": [
            vessel_class(1, 90, 0.5, [[0, 2, 3], [2, 0, 1], [3, 1, 0]]),
            vessel_class(2, 60, 0.25, [[0, 3, 4], [3, 0, 1], [4, 1, 0]]),
        ],
        "vessels": [
            {"name": "Ada", "class_id": 1, "initial_port_id": 1, "first_time": 1, "inventory": 0},
            {"name": "Bo", "class_id": 2, "initial_port_id": 3, "first_time": 2, "inventory": 60},
        ],
        "distances": [[0, 20, 30], [20, 0, 10], [30, 10, 0]],
    }
