"""Symmetric input-output tables from supply and use, and the Leontief model on them."""
