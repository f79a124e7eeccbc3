"""A yearly figure for a line of the accounts that has only quarters, or only some of them."""
