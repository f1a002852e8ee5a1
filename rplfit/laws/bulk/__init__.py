"""The fast path of the pure power law: many ranges of many samples, solved at once."""
