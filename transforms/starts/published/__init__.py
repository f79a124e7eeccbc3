"""Reconcile a published table with the accounts, at current prices."""
