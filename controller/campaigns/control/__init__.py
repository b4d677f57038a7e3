"""Steers, amends and confirms a campaign from outside its own process."""
