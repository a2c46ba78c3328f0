"""The server's side of the page: its tasks, the job system that runs them, and its routes."""
