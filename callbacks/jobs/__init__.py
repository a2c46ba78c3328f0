"""Background jobs, which equal requests share and which stop when no page waits for them.

`docs/jobs.md` describes the design.
"""
