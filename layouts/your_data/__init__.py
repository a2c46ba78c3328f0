"""Your data: a user's files, and the fit to them."""
