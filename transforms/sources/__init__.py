"""Judge sources: which release wins, which missed totals are slips, which figures are corrected."""
