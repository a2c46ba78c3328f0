"""Simulating a run: the truth, its observations, and a method that is fed them."""
