"""SQL stays in the store, and each class has a name of its own."""

import ast
import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("interface", "flows", "transforms", "warehouse", "schemas")
SOURCE = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
EXEMPT = (ROOT / "warehouse" / "store", ROOT / "flows" / "runtime")
SQL = re.compile(
    r"\b(SELECT|INSERT INTO|DELETE FROM|UPDATE \S+ SET|CREATE (OR|TEMP|TABLE|VIEW)|ALTER TABLE"
    r"|DROP (TABLE|VIEW)|ATTACH|CHECKPOINT|PRAGMA)\b|^\s*(FROM|BEGIN|COMMIT|DESCRIBE)\b"
)


def lines_with_sql(path):
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = (node for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
    return [f"{path}:{node.lineno}" for node in texts if SQL.search(str(node.value))]


def test_no_sql_lives_outside_the_store():
    assert lines_with_sql(ROOT / "warehouse" / "store" / "published.py")
    outside = (path for path in SOURCE if not any(map(path.is_relative_to, EXEMPT)))
    assert [line for path in outside for line in lines_with_sql(path)] == []


def test_no_name_serves_two_classes():
    homes = defaultdict(list)
    for path in SOURCE:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(f"{path}:{node.lineno}")
    assert "Warehouse" in homes
    assert {name: places for name, places in homes.items() if len(places) > 1} == {}
