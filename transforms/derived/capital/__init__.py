"""Capital by industry: who buys the investment."""
