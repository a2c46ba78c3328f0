"""Names on disk and in Redis that differ from the code's own words for the same things.

They must not change. A server finds what an earlier release left under them, and two releases
may share one Redis during an upgrade.
"""

LEASES_NAMESPACE = "notes"
"""The folder, and the prefix in Redis, of the store of leases."""

LOCK_PREFIX = "door"
VISITOR_QUOTA_PREFIX = "seats"
UPLOAD_QUOTA = "ledger"
