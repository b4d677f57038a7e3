"""Each running bench has a process of its own, so nothing in the service can delay its guards."""
