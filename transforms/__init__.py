"""Pure functions on frames and arrays: no files, no SQL, no Prefect."""
