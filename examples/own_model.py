"""The block inside your own model: each vessel that sails costs a charter, and Ada waits for a berth.

With a D-Wave token configured, leave out the option `backend` to make this a paid job on Leap.
"""

import pyomo.environ as pyo

from pyomo_mirp import Instance, MIRPBlock, Port, Vessel, Voyage, extract_plan

tanks = {"capacity": 300, "max_amount": 100, "berth_fee": 5}
instance = Instance(
    periods=10,
    ports=[
        Port(name="Mine", kind="production", initial_inventory=200, max_rate=30, **tanks),
        Port(name="Mill", kind="consumption", initial_inventory=150, max_rate=30, price=3, **tanks),
    ],
    vessels=[
        Vessel(name="Ada", capacity=100, start_port="Mine"),
        Vessel(name="Bea", capacity=40, start_port="Mine"),
    ],
    voyages=[
        Voyage(origin="Mine", destination="Mill", time=2, cost=20),
        Voyage(origin="Mill", destination="Mine", time=2, cost=20),
    ],
    end_reward=False,
)

model = pyo.ConcreteModel()
model.fleet = MIRPBlock(instance)
fleet = model.fleet

model.no_berth = pyo.ConstraintList()
for period in (1, 2, 3):
    model.no_berth.add(fleet.at_berth["Ada", "Mine", period] == 0)

charter = 200 * sum(fleet.used[vessel] for vessel in fleet.vessels)
model.objective = pyo.Objective(expr=fleet.profit - charter, sense=pyo.maximize)

# dwave_hybrid asks the block for a start by itself. For CPLEX, call fleet.suggest_start(time_limit=5) first,
# and solve with warmstart=True.
pyo.SolverFactory("dwave_hybrid").solve(model, timelimit=10, options={"backend": "local"})

print(f"Profit after charter: {pyo.value(model.objective):.1f}")
for vessel, route in extract_plan(fleet).routes.items():
    calls = [f"{stop.amount:g} at {stop.port} in period {stop.period}" for stop in route if stop.amount]
    print(f"{vessel}:", "; ".join(calls) or "not chartered")
