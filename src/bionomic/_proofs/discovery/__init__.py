"""Finding theorems unasked: conditions are conjectured, and then given to the prover."""
