"""Searches for the range on which a law holds."""
