"""What reads a run: check, explain, diff, export, backtest and project."""
