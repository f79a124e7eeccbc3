"""Years of an old release, put on the level or in the codes of a new one."""
