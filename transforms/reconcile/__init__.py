"""Reconcile one year's table with the accounts, at current prices."""
