"""`theorems`: what holds for all parameter values, found unasked."""
