"""The greedy loop: a run, one iteration, its record, growth, recovery, verification and stopping."""
