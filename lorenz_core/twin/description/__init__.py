"""Describing a run: the `Experiment`, its settings, and the files that store them."""
