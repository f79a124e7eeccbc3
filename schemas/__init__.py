"""Shapes of the data, the recipe model and the errors. Import the module that you need."""
