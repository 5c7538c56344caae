"""Closed forms, with the parameters left as symbols."""
