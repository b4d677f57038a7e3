"""Reads the bench, and checks the sensors against one another."""
