-- Each of a run's warnings in order of importance, with the cell or item of its largest case.
CREATE TABLE run_warning (
    run_id INTEGER NOT NULL, text VARCHAR, rank INTEGER, place_year INTEGER,
    place_price_basis VARCHAR, place_block VARCHAR, place_row_code VARCHAR, place_col_code VARCHAR,
    place_item VARCHAR);
