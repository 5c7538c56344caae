"""The search for proofs that hold for all parameter values. It only proposes: `checker.parametric` decides."""
