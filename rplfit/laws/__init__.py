"""Families, normalizers and estimators, and the likelihood that they share."""
