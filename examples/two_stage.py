"""A two-stage stochastic program: charter ships and sail the first days before demand is known.

With a D-Wave token configured, leave out the option `backend` to make this a paid job on Leap.
"""

import pyomo.environ as pyo

from pyomo_mirp import Instance, MIRPBlock, Port, Vessel, Voyage, extract_plan

PERIODS, KNOWN_UNTIL, CHARTER = 8, 2, 150
DEMAND = {"weak": 10, "usual": 30, "strong": 70}
PROBABILITY = {"weak": 0.3, "usual": 0.4, "strong": 0.3}


def scenario(block, name):
    tanks = {"capacity": 300, "max_amount": 100, "berth_fee": 5, "initial_inventory": 250}
    demand = [30] * KNOWN_UNTIL + [DEMAND[name]] * (PERIODS - KNOWN_UNTIL)
    return Instance(
        periods=PERIODS,
        ports=[
            Port(name="Mine", kind="production", max_rate=50, **tanks),
            Port(name="Mill", kind="consumption", max_rate=demand, price=3, **tanks),
        ],
        vessels=[
            Vessel(name="Ada", capacity=100, start_port="Mine"),
            Vessel(name="Bea", capacity=80, start_port="Mine"),
            Vessel(name="Cleo", capacity=40, start_port="Mine"),
        ],
        voyages=[
            Voyage(origin="Mine", destination="Mill", time=2, cost=20),
            Voyage(origin="Mill", destination="Mine", time=2, cost=20),
        ],
        end_reward=False,
    )


model = pyo.ConcreteModel()
model.scenarios = pyo.Set(initialize=list(DEMAND))
model.fleet = MIRPBlock(model.scenarios, rule=scenario)
usual = model.fleet["usual"]

# The first stage is the same in every scenario: the charters, and all that ships do in the first days.
model.chartered = pyo.Var(usual.vessels, domain=pyo.Binary)
model.first_stage = pyo.ConstraintList()
for fleet in model.fleet.values():
    for vessel in fleet.vessels:
        model.first_stage.add(fleet.used[vessel] <= model.chartered[vessel])
    if fleet is not usual:
        for own, shared in ((fleet.sails, usual.sails), (fleet.amount, usual.amount)):
            for index in own:
                if index[2] <= KNOWN_UNTIL:
                    model.first_stage.add(own[index] == shared[index])

expected_profit = sum(PROBABILITY[name] * fleet.profit for name, fleet in model.fleet.items())
charters = CHARTER * sum(model.chartered.values())
model.objective = pyo.Objective(expr=expected_profit - charters, sense=pyo.maximize)
pyo.SolverFactory("dwave_hybrid").solve(model, timelimit=60, options={"backend": "local"})

print(f"Expected profit after charters: {pyo.value(model.objective):.1f}")
print("Chartered:", ", ".join(vessel for vessel, chosen in model.chartered.items() if chosen.value > 0.5))
for name, fleet in model.fleet.items():
    print(f"With {name} demand the fleet earns {extract_plan(fleet).profit:.1f}")
