"""Background jobs: shared by content, run on warm pools, kept alive by the pages that wait."""
