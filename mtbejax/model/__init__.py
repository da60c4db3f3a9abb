"""What a model is: variables, parameters, equations and scenarios."""
