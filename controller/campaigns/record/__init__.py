"""Adds to the record of a campaign: flash results, notes, verdicts and issued reports."""
