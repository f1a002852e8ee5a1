"""Estimators: from a sample to an exponent."""
