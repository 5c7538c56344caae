"""The tests that decide an equilibrium's stability."""
