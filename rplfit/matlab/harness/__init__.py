"""`verify`: the port beside the user's own copy of the original, run under Octave."""
