"""Tell what a printed table's lines are from the way that they add up.

`search.py` tries each way in which the tables could belong together, and `pairing.py` each extent
of the intermediate block. `symmetric.py` and `supply_use.py` work out one such reading: `sums.py`
finds subtotals, `extras.py` the signs that close the identities, and `roles.py` what the lines
mean, with `words.py` for hints. It also doubts what sums cannot disprove.
"""
