"""Tell what a printed table's lines are from the way that they add up.

`search.py` sets `breakdowns.py`'s lines aside, and tries each way in which the tables could belong
together: those on `shortlist.py`'s list first, and for as long as `budget.py` allows. `pairing.py`
tries each extent of the intermediate block. `symmetric.py` and `supply_use.py` work out one such
reading: `sums.py` finds subtotals, `extras.py` the signs that close the identities, and `roles.py`
what the lines mean, with `words.py` for hints. It also doubts what sums cannot disprove.
`import_matrix.py` and `incomes.py` add other tables to the best reading, and `precedent.py` reads a
spoilt year like a sound one.
"""
