"""Data without magnitudes, such as words: the fit of their ranks, and of their frequencies."""
