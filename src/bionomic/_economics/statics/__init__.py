"""Open access, and the greatest sustainable yield and rent."""
