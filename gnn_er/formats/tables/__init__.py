"""Tables: CSV, Excel, Parquet, JSON rows and data frames in, and CSV and Parquet out."""
