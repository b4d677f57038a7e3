"""Each speed figure beside its baseline. docs/maintenance.md gives the results."""
