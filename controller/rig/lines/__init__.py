"""The connection to each instrument."""
