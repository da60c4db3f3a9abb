"""Reads Dynare files."""
