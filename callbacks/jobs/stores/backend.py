"""What a store needs of the place where it keeps its entries."""

from typing import Any, Protocol


class Backend(Protocol):
    """Holds bytes by key, each for some seconds. Any method may raise, and must do so quickly."""

    name: str
    """What the log calls this back end."""

    def get(self, key: str) -> Any:
        """Return the value, or None if it is missing or has expired."""

    def set(self, key: str, value: bytes, timeout: int) -> Any:
        """Keep the value for `timeout` seconds."""

    def add(self, key: str, value: bytes, timeout: int) -> Any:
        """Set the entry unless it exists, atomically, and return whether this call set it."""

    def delete(self, key: str) -> Any:
        """Delete the entry if it exists."""

    def delete_expired(self) -> None:
        """Delete every entry that has expired."""

    def capacity(self) -> float:
        """Return how many bytes it can hold without evicting any."""
