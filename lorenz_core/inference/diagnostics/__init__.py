"""Descriptions of a finished fit. They decide nothing."""
