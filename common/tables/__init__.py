"""The one reader for every table that a user brings: CSV as people save it, Parquet, Excel, or a DataFrame."""

from ridelab.common.tables.columns import BrokenRows, Column
from ridelab.common.tables.reader import Table, TableSource, find_table, read_header, read_table, scan_table

__all__ = ["BrokenRows", "Column", "Table", "TableSource", "find_table", "read_header", "read_table", "scan_table"]
