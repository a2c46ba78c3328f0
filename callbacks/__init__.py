"""What happens: wiring, background jobs and the cache."""
