"""What `pvstress bench check` tries."""
