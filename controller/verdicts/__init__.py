"""Judges modules by what they received and what they lost. Everything here is a pure function."""
