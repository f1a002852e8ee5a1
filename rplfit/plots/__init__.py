"""Every figure. The ``plot`` methods of results import this package when they are called."""
