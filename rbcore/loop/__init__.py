"""The greedy loop: a run, one iteration, its record, growth, verification and stopping."""
