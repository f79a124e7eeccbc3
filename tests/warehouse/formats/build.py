"""Store a small warehouse of today's format. Never rebuild one whose format has been released."""

import lzma
import tempfile
from pathlib import Path

import quesnay
from quesnay.warehouse.example import write_example
from quesnay.warehouse.format import migrations

if __name__ == "__main__":
    stored = Path(__file__).with_name(f"{len(migrations())}.duckdb.xz")
    with tempfile.TemporaryDirectory() as folder:
        files, warehouse = Path(folder) / "files", Path(folder) / "warehouse.duckdb"
        write_example(files)
        quesnay.update(files, warehouse=warehouse, years="2015-2016", direct=True)
        stored.write_bytes(lzma.compress(warehouse.read_bytes()))
    print(f"{stored.name}: {stored.stat().st_size:,} bytes")
