"""What a lab sends us when a driver misbehaves, and its replay with no instrument."""
