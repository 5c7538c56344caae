"""The best controls as a function of the states, by dynamic programming."""
