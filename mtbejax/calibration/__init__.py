"""Calibration, sensitivity and optimal policy: what exact gradients are for."""
