"""From a model and a scenario to a `Problem`, and from its solution to a `Simulation`."""
