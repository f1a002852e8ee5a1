"""Samples, supports, laws and the plugin protocols."""
