"""The Lab: one run, with its figures, remedies, diagnostics and comparison."""
