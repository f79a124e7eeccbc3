-- `reader` is the version of the code that read a source, and `figures` a digest of what it found.
ALTER TABLE source ADD COLUMN reader VARCHAR;
ALTER TABLE source ADD COLUMN figures VARCHAR;
CREATE TABLE source_faults (
    source_hash VARCHAR NOT NULL, holds VARCHAR, scope VARCHAR, table_name VARCHAR, year INTEGER,
    price_basis VARCHAR, key VARCHAR, line INTEGER, text VARCHAR
);

-- Empty for a run with no recipe of the user's, and null where that was not recorded.
ALTER TABLE run ADD COLUMN recipe_file VARCHAR;

CREATE TABLE result_alerts (result_id INTEGER NOT NULL, cause VARCHAR, detail VARCHAR, size DOUBLE);
