"""What each release computed, and a program written against one. See `tests/formats/`."""
