"""Normalizers: sums and integrals of x^−λ."""
