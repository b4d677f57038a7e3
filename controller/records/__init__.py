"""What every layer shares: typed records, the legal changes of status, the clock and errors."""
