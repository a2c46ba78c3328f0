"""State and parameters estimated together. Not from the paper; see docs/filter.md."""
