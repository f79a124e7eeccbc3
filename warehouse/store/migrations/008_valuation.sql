-- The margins and taxes in each use, with the first figure of each.
CREATE TABLE run_valuation (
    run_id INTEGER NOT NULL, year INTEGER, price_basis VARCHAR, block VARCHAR, row_code VARCHAR,
    col_code VARCHAR, layer VARCHAR, kind VARCHAR, prior DOUBLE, value DOUBLE);

-- Where those first figures came from.
CREATE TABLE run_layer (
    run_id INTEGER NOT NULL, year INTEGER, price_basis VARCHAR, layer VARCHAR, origin VARCHAR,
    from_year INTEGER, share DOUBLE, basis VARCHAR, source_hash VARCHAR);
