"""`forward` builds a CQM from a Pyomo model, and `backward` a Pyomo model from a CQM."""
