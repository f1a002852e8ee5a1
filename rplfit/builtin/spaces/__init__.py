"""Sample spaces: which values can occur."""
