"""Lorenz-63: a `System` that knows more about itself than its equations say."""
