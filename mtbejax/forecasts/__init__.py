"""Forecasts: runs on a dated baseline that start where the data end."""
