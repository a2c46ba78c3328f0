"""Presents the scheduler to Dash as a manager of background callbacks."""
