"""Runs on a dated baseline, which add-factors make the model reproduce."""
