"""The relays, supplies and lamps, and the order in which they may be switched."""
