"""Nudging with Gauss–Newton updates, for any parameter of any system. See `estimator.py`."""
