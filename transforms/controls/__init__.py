"""What the accounts ask of a year: their figures and prices, as a recipe applies them."""
