"""Admits jobs, runs them, and shares the cores and the memory between them."""
