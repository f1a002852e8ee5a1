"""From a fit to an answer: a test, a ranking of the families, a verdict, and a page."""
