CREATE TABLE source (
    hash VARCHAR NOT NULL, sequence INTEGER NOT NULL, name VARCHAR NOT NULL,
    publisher VARCHAR NOT NULL, title VARCHAR NOT NULL, release DATE NOT NULL,
    bytes BIGINT NOT NULL, ingested_at TIMESTAMP NOT NULL
);
CREATE TABLE source_content (source_hash VARCHAR NOT NULL, content BLOB NOT NULL);
CREATE TABLE source_table (
    source_hash VARCHAR NOT NULL, holds VARCHAR, scope VARCHAR, table_name VARCHAR, year INTEGER,
    price_basis VARCHAR
);
CREATE TABLE source_cells (
    source_hash VARCHAR NOT NULL, dataset VARCHAR, table_name VARCHAR, year INTEGER,
    price_basis VARCHAR, block VARCHAR, row_code VARCHAR, col_code VARCHAR, value DOUBLE,
    precision DOUBLE, sheet VARCHAR, cell VARCHAR
);
CREATE TABLE source_series (
    source_hash VARCHAR NOT NULL, economy VARCHAR, table_name VARCHAR, key VARCHAR, line INTEGER,
    label VARCHAR, year INTEGER, value DOUBLE, unit VARCHAR, precision DOUBLE, sheet VARCHAR,
    cell VARCHAR
);
CREATE TABLE source_labels (
    source_hash VARCHAR NOT NULL, dataset VARCHAR, table_name VARCHAR, axis VARCHAR, code VARCHAR,
    label VARCHAR
);
CREATE TABLE source_totals (
    source_hash VARCHAR NOT NULL, dataset VARCHAR, table_name VARCHAR, year INTEGER,
    price_basis VARCHAR, name VARCHAR, printed DOUBLE, summed DOUBLE, allowance DOUBLE,
    sheet VARCHAR, cell VARCHAR
);

CREATE TABLE run (
    run_id INTEGER NOT NULL, dataset VARCHAR NOT NULL, published_at TIMESTAMP NOT NULL,
    version VARCHAR NOT NULL, fingerprint VARCHAR NOT NULL, title VARCHAR NOT NULL,
    currency VARCHAR NOT NULL, recipe VARCHAR NOT NULL
);
CREATE TABLE run_input (
    run_id INTEGER NOT NULL, holds VARCHAR, scope VARCHAR, table_name VARCHAR, year INTEGER,
    price_basis VARCHAR, source_hash VARCHAR, rank INTEGER
);
CREATE TABLE run_result (
    run_id INTEGER NOT NULL, year INTEGER, price_basis VARCHAR, estimated BOOLEAN,
    result_id INTEGER NOT NULL
);
CREATE TABLE run_index (
    run_id INTEGER NOT NULL, axis VARCHAR, code VARCHAR, year INTEGER, reference_year INTEGER,
    value DOUBLE, price DOUBLE, volume DOUBLE
);
CREATE TABLE run_notes (run_id INTEGER NOT NULL, year INTEGER, level VARCHAR, text VARCHAR);

-- A result is one year in one price basis. Runs share it while its inputs stay the same.
CREATE TABLE result (
    result_id INTEGER NOT NULL, fingerprint VARCHAR NOT NULL, year INTEGER, price_basis VARCHAR,
    estimated BOOLEAN
);
CREATE TABLE result_totals (
    result_id INTEGER NOT NULL, gdp_before DOUBLE, gdp DOUBLE, iterations INTEGER
);
CREATE TABLE result_labels (
    result_id INTEGER NOT NULL, axis VARCHAR, code VARCHAR, label VARCHAR, role VARCHAR,
    position INTEGER
);
CREATE TABLE result_cells (
    result_id INTEGER NOT NULL, block VARCHAR, row_code VARCHAR, col_code VARCHAR, value DOUBLE,
    imported DOUBLE, weight DOUBLE, linear BOOLEAN
);
CREATE TABLE result_adjustments (
    result_id INTEGER NOT NULL, block VARCHAR, row_code VARCHAR, col_code VARCHAR, step VARCHAR,
    position INTEGER, amount DOUBLE
);
CREATE TABLE result_discrepancies (
    result_id INTEGER NOT NULL, item VARCHAR, label VARCHAR, kind VARCHAR, table_value DOUBLE,
    control_value DOUBLE, amount DOUBLE, allowance DOUBLE
);
CREATE TABLE result_constraints (
    result_id INTEGER NOT NULL, item VARCHAR, label VARCHAR, firmness VARCHAR, series VARCHAR,
    target DOUBLE, achieved DOUBLE, variance DOUBLE, multiplier DOUBLE
);
CREATE TABLE result_terms (
    result_id INTEGER NOT NULL, item VARCHAR, block VARCHAR, row_code VARCHAR, col_code VARCHAR,
    coefficient DOUBLE
);
CREATE TABLE result_notes (result_id INTEGER NOT NULL, level VARCHAR, text VARCHAR);
CREATE TABLE result_residuals (
    result_id INTEGER NOT NULL, block VARCHAR, row_code VARCHAR, col_code VARCHAR,
    last_value DOUBLE, value DOUBLE, jrf DOUBLE, jrp DOUBLE, quantity_term DOUBLE, price_term DOUBLE
);
CREATE TABLE result_links (
    result_id INTEGER NOT NULL, axis VARCHAR, code VARCHAR, last_value DOUBLE, value DOUBLE,
    price DOUBLE, laspeyres DOUBLE, paasche DOUBLE, tornqvist DOUBLE
);
CREATE TABLE result_bands (
    result_id INTEGER NOT NULL, block VARCHAR, row_code VARCHAR, col_code VARCHAR, lower DOUBLE,
    upper DOUBLE
);
