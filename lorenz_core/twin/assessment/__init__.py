"""Assessing a run: its verdict, the reasons for it, and what would have worked."""
