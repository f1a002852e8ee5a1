"""Searches for the range on which the power law holds."""
