"""How the long-run outcome responds to the parameters and to the start."""
