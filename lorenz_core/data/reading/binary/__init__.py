"""Walks mat, HDF5 and netCDF files, and returns what they store without interpreting it.

These modules run in a process of their own, so they import nothing from the rest of the package.
"""
