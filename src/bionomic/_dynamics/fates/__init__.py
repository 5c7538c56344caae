"""What becomes of an orbit. Every analysis that simulates asks here."""
