"""Run at the start of each process that `prefect_environment` is given to.

Prefect's imports make many objects and free few, so collecting them takes a fifth of the start-up.
"""

import atexit
import gc

gc.set_threshold(100_000, 50, 100)
atexit.register(gc.freeze)
