"""The Failure map: one experiment over a plane of two settings."""
