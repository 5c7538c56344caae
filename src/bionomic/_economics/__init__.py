"""Open access, sustainable yield and rent, and optimal harvests and taxes."""
