"""What is known of a module's power, and its verdict."""
