"""Tables of runs, in CSV files and workbooks."""
