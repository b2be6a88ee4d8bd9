"""Settings times seeds, their results, and the experiments of the paper."""
