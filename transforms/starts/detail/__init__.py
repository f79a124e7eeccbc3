"""Detail tableaux that add up, cell by cell, to a summary's."""
