"""The exponent as a linear function of covariates."""
