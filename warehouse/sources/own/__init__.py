"""Users' own labelled tables, in delimited text, xlsx or Parquet, as people really save them."""
