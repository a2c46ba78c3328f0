"""From a table to observations. Each column and row is used, or a note says why it is not."""
