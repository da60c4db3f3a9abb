"""Files in and out: models, scenarios, parameters and results."""
