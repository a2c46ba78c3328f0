"""The server's log, which goes to standard error."""

import logging


def start_logging() -> None:
    """Set up the logger named "lorenz", unless it already has a handler."""
    log = logging.getLogger("lorenz")
    if log.handlers:
        return
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
