"""Put results through the gate and into the warehouse, in batches."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import chain

from ...schemas.tables.result import Result
from ...schemas.years import year_spans
from ...warehouse.store.database import Database
from ...warehouse.store.runs import NumberedResult, add_results, stored_results
from ..runtime.runner import Job, Runner

# Each batch costs Pandera and DuckDB a fixed time, and a large one costs memory.
_FEW_CELLS, _CELLS_IN_A_BATCH = 5_000, 90_000


def check_and_store(database: Database, dataset: str, batch: Sequence[NumberedResult]) -> None:
    """Store a dataset's results, or raise a DataError that names the year that fails the gate."""
    from ...schemas.tables.result_checks import check_results  # loads Pandera

    check_results([each.result for each in batch], dataset)
    add_results(database, dataset, batch)


class ResultStore:
    """Results by fingerprint. New ones wait until they make a batch, or until `flush`.

    `store` writes a batch. Only results that are never published may do without the gate.
    """

    def __init__(
        self,
        database: Database,
        runner: Runner,
        store: Callable[[Database, str, Sequence[NumberedResult]], None] = check_and_store,
    ) -> None:
        self._database, self._runner, self._store = database, runner, store
        self._ids = stored_results(database)
        self._next_id = self.first_new_id = database.next_number("result", "result_id")
        self._waiting: dict[str, list[NumberedResult]] = defaultdict(list)

    def find(self, fingerprint: str) -> int | None:
        """Give the number of the result that was made from these inputs, if there is one."""
        return self._ids.get(fingerprint)

    def add(self, dataset: str, fingerprint: str, result: Result) -> int:
        """Take a new result, and give the number under which it will be stored."""
        result_id, self._next_id = self._next_id, self._next_id + 1
        self._ids[fingerprint] = result_id
        self._waiting[dataset].append(NumberedResult(result_id, fingerprint, result))
        if sum(each.result.cells.height for each in self._waiting[dataset]) > _CELLS_IN_A_BATCH:
            self.flush()
        return result_id

    def any_waiting(self, result_ids: Collection[int]) -> bool:
        """Tell whether any of these results has yet to pass the gate and reach the warehouse."""
        return any(each.result_id in result_ids for each in chain(*self._waiting.values()))

    @property
    def has_few_waiting(self) -> bool:
        """Whether the batch is so small that it pays to wait for the jobs that would fill it."""
        return sum(each.result.cells.height for each in chain(*self._waiting.values())) < _FEW_CELLS

    def flush(self) -> None:
        """Check and store all the results that wait."""
        for dataset, batch in self._waiting.items():
            subject = f"{dataset} {year_spans({each.result.year for each in batch})}"
            work = partial(self._store, self._database, dataset, batch)
            self._runner.here(Job("store", subject, work))
        self._waiting.clear()
