"""Readers for the layouts of the US Bureau of Economic Analysis."""
