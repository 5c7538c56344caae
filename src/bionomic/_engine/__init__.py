"""Integration of many trajectories at once: the model compiled to vector code, under one cached driver."""
