"""A smaller ROM for the output alone, cut from a run's richer one. docs/compression.md has the method."""
