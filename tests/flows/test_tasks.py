"""Prefect's tasks, set against the plain functions whose work they do."""

from inspect import Parameter, signature

import pytest

from quesnay.flows.tasks import FOR_WORK


@pytest.mark.parametrize("work", FOR_WORK, ids=lambda work: work.__name__)
def test_a_task_takes_every_argument_of_its_function(work):
    kinds = [each.kind for each in signature(work).parameters.values()]
    assert len(signature(FOR_WORK[work].fn).parameters) == kinds.count(
        Parameter.POSITIONAL_OR_KEYWORD
    )
