"""The likelihood of a model's first-order rule, its priors, and draws from the posterior."""
