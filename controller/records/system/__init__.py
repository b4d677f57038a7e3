"""What the operating system provides: time, signals, folders and the shell."""
