"""`fit`: its settings, the solution, the estimate, the result and its warnings."""
