"""Tables, figure style, JSON and file writing. This layer knows no analysis."""
