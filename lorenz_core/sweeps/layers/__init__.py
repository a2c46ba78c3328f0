"""What a sweep computes for each cell only when it is asked to."""
