"""Looks after the database: backups, checks, the archive and tokens."""
