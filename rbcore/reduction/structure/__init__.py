"""Read the structure of a model from its matrices, whatever the order and the units of its unknowns."""
