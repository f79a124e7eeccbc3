"""The bridges between commodities and categories of spending, which every start may have."""
