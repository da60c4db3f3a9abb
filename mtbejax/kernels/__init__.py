"""Equations to array code: residuals and sparse Jacobians that compile in constant time."""
