"""A social accounting matrix: a tableau, the transfers between institutions, and residuals."""
