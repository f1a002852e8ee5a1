"""Fits of many groups at once, their table and figure, and the test that they share an exponent."""
