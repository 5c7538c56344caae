"""Which start leads where."""
