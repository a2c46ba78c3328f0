"""What the processes of a server share: results, leases, quotas and uploads."""
