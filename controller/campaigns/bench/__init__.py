"""Uses a bench outside any campaign."""
