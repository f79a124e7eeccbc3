-- The quarters of the accounts, and the years that a run estimated from some quarters alone.
CREATE TABLE source_quarters (
    source_hash VARCHAR NOT NULL, economy VARCHAR, table_name VARCHAR, key VARCHAR, line INTEGER,
    label VARCHAR, year INTEGER, quarter INTEGER, value DOUBLE, unit VARCHAR, "precision" DOUBLE,
    year_is VARCHAR, adjusted BOOLEAN, sheet VARCHAR, cell VARCHAR, flag VARCHAR);
CREATE TABLE run_nowcast (run_id INTEGER NOT NULL, year INTEGER, quarters INTEGER);
ALTER TABLE run_request ADD COLUMN nowcast BOOLEAN DEFAULT false;
