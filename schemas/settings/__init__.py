"""The models of recipes and scenarios, and the built-in files of each."""
