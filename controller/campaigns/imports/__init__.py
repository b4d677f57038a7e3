"""Campaigns that were measured elsewhere."""
