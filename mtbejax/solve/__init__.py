"""Solvers for steady states and paths, and their derivatives. Arrays in, arrays out."""
