"""Makes a campaign, and runs it on its bench."""
