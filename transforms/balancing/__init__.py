"""Find the table nearest to a prior that meets given totals."""
