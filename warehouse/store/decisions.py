"""Record that a run is held as a draft, published or rejected."""

from ...schemas.tables.layout import Layout
from .database import Database, utc_now

DRAFT, PUBLISHED, REJECTED = "draft", "published", "rejected"

_DECISION = Layout("run_decision")


def decide(database: Database, run_id: int, status: str, remark: str = "") -> None:
    """Add a decision on a run. Earlier ones stay on record."""
    sequence = database.next_number("run_decision", "sequence")
    row = _DECISION.from_rows([(sequence, status, utc_now(), remark)])
    database.insert("run_decision", _DECISION.validate(row, f"run {run_id}"), run_id=run_id)


def published_before(database: Database, run_id: int) -> int | None:
    """Give the run that was its dataset's current one before the last decision on this one."""
    found: int | None = database.value(
        """SELECT arg_max(run_id, sequence) FROM run_decision JOIN run USING (run_id)
           WHERE status = 'published' AND run_id <> $1
             AND dataset = (SELECT dataset FROM run WHERE run_id = $1)
             AND NOT EXISTS (SELECT 1 FROM run_decision own WHERE own.run_id = $1
                             HAVING max(own.sequence) < run_decision.sequence)""",
        run_id,
    )
    return found
