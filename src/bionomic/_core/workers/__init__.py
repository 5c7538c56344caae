"""Child interpreters that run one job at a time, and are killed when its time is up."""
