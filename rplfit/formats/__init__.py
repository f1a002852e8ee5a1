"""What pickles hold. Only `rplfit.saving` loads these modules, and only by name."""
