"""Helpers for arrays, clocks, threads and summaries. They know nothing of the method."""
