"""A user's own series: bytes → `Table` → `Measurements` → `Fit`."""
