"""Plain text: its dialect, and its numbers or words."""
