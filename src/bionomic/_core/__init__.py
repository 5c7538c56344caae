"""What every analysis stands on: evidence, shared results, budgets, and the list of analyses."""
