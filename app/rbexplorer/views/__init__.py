"""Small views of one store. They draw step records and compute no mathematics."""
