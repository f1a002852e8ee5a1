"""Plain mathematics on floats and arrays. Callers switch off NumPy's floating-point warnings."""
