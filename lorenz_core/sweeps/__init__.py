"""One experiment repeated over a plane of two of its settings."""
