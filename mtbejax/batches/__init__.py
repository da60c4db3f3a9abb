"""Many simulations at once: on one device, on several, or on a cluster."""
