"""What is written: tidy tables, workbooks and netCDF."""
