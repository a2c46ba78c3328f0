"""The lessons and the mystery."""
