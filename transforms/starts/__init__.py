"""The ways in which a year gets its first figures. Each hands a draft to the core."""
