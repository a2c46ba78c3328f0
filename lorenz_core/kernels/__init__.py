"""Compiled building blocks that kernels in other files share."""
