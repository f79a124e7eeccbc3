-- Each category's published price change, beside the one that its bridge implies.
CREATE TABLE result_bridge_prices (
    result_id INTEGER NOT NULL, bridge VARCHAR, code VARCHAR, label VARCHAR, value DOUBLE,
    published DOUBLE, implied DOUBLE);
