"""Re-checking saved certificates, with the checkers alone."""
