"""What users ask of a model: steady states, simulations, diagnoses and replications."""
