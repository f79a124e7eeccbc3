"""What is computed from finished years."""
