"""From data and settings to a fitted law."""
