"""Where jobs run: on this machine, as Prefect tasks or on Dask; and the loopback server."""
