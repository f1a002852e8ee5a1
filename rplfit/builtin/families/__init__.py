"""Families: the forms of law that can be fitted."""
