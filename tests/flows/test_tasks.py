"""Prefect's tasks, set against the plain functions whose work they do."""

import subprocess
import sys

from prefect_support import prefect_environment

SAME_ARGUMENTS = """
from inspect import signature
from quesnay.flows.tasks import FOR_WORK

for work, task in FOR_WORK.items():
    given = [p for p in signature(work).parameters.values() if p.kind != p.KEYWORD_ONLY]
    assert len(signature(task.fn).parameters) == len(given), work.__name__
"""


def test_each_task_takes_every_argument_of_its_function(tmp_path):
    environment = prefect_environment(tmp_path, DO_NOT_TRACK="1")
    subprocess.run([sys.executable, "-c", SAME_ARGUMENTS], env=environment, check=True)
