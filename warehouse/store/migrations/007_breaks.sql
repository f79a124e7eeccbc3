-- The places where a run's series change release or classification, or bear a publisher's flag.
CREATE TABLE run_break (
    run_id INTEGER NOT NULL, year INTEGER, cause VARCHAR, size DOUBLE, share DOUBLE,
    overlap_year INTEGER, growth VARCHAR, text VARCHAR);

-- The sources of the years that a run makes a second time, from another release.
CREATE TABLE run_overlap (
    run_id INTEGER NOT NULL, number INTEGER, purpose VARCHAR, link VARCHAR, overlap_year INTEGER,
    first_year INTEGER, last_year INTEGER, side VARCHAR, holds VARCHAR, scope VARCHAR,
    table_name VARCHAR, year INTEGER, price_basis VARCHAR, source_hash VARCHAR, rank INTEGER);

-- At a break, the cells on which growth is measured.
CREATE TABLE result_comparison (
    result_id INTEGER NOT NULL, block VARCHAR, row_code VARCHAR, col_code VARCHAR,
    last_value DOUBLE, deflated DOUBLE, value DOUBLE);

-- In a linked year, the two figures whose difference each cell took a share of.
CREATE TABLE result_differences (
    result_id INTEGER NOT NULL, block VARCHAR, row_code VARCHAR, col_code VARCHAR, link VARCHAR,
    overlap_year INTEGER, share DOUBLE, old DOUBLE, new DOUBLE);

-- At a break, the factor that puts a line's value of last year on this year's level.
ALTER TABLE result_links ADD COLUMN revision DOUBLE;

ALTER TABLE source_series ADD COLUMN flag VARCHAR;
ALTER TABLE source_cells ADD COLUMN flag VARCHAR;
