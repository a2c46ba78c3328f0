"""What an optimum leaves unexplained, and what it leaves undetermined."""
