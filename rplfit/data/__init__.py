"""Rows of data from Python: checked, cleaned, and counted into samples."""
