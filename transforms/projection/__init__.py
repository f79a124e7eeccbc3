"""Carry a tableau into future years. Nothing in the main job imports this."""
