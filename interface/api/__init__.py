"""The public calls and result classes."""
