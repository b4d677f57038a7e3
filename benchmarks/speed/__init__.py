"""Each speed figure beside its baseline. docs/performance.md gives the results."""
