"""Reads stored campaigns. Nothing here judges a module."""
