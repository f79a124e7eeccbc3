-- Where each file was given, and whether it still counts. A source with no row is in force.
CREATE TABLE source_status (
    source_hash VARCHAR NOT NULL, place VARCHAR, status VARCHAR, changed_at TIMESTAMP);

-- Each time that a run was held, published or rejected. Every earlier run was published.
CREATE TABLE run_decision (
    run_id INTEGER NOT NULL, sequence INTEGER, status VARCHAR, decided_at TIMESTAMP,
    remark VARCHAR);
INSERT INTO run_decision SELECT run_id, run_id, 'published', published_at, '' FROM run;

-- The user's own recipe and years, as the update that made a run was given them.
CREATE TABLE run_request (run_id INTEGER NOT NULL, place VARCHAR, settings VARCHAR, years VARCHAR);

-- The recipe that a dataset's updates use when they are given none.
CREATE TABLE standing_recipe (
    dataset VARCHAR, place VARCHAR, settings VARCHAR, kept_at TIMESTAMP);
