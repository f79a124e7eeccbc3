"""The steps of an update, and the Prefect flows that run them."""
