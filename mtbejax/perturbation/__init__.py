"""Decision rules around a steady state."""
