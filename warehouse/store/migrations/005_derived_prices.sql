-- The lines whose price change in a year is not published, but derived by the price model.
CREATE TABLE result_derived (result_id INTEGER NOT NULL, axis VARCHAR, code VARCHAR);

-- The file or setting that an alert is about, where one warning names several.
ALTER TABLE result_alerts ADD COLUMN subject VARCHAR DEFAULT '';
