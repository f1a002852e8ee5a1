"""The hooks, the registry, and calls into plugins."""
