"""The parts of the plan's page. A package, so that they are installed."""
