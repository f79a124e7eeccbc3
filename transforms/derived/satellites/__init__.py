"""Satellite accounts: figures by industry in their own units, such as jobs or emissions."""
