"""Decides at each poll what each module has received."""
