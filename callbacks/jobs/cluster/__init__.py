"""Runs jobs on Celery workers. It needs the `cluster` extra, so it is imported on demand."""
