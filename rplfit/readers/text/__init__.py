"""Plain text: its encoding, its dialect, and its numbers or words."""
