"""How sure a fit is: bootstrap, goodness of fit, and comparison with other laws."""
