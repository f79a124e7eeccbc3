"""The margins and taxes in each use of a product, and a tableau at each valuation."""
