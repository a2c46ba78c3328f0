"""The statistical model, and its likelihood about an estimate."""
