"""Estimation of error-correction equations from their declarations."""
