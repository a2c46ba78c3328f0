"""The compiled loops over the rows: integration, the observation equation and the filters."""
