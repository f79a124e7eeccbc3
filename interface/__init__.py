"""Reconcile national accounts with input-output tables."""
