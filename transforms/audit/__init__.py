"""Why a figure is what it is, and what in a run deserves a look."""
