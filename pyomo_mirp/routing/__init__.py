"""From an Instance to a Plan by a search over routes. It needs no Pyomo model."""
