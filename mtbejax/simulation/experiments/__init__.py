"""Runs between given ends, which need not be steady states. A Dynare file asks for these."""
