"""What the populations do over time."""
