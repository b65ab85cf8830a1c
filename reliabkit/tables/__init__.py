"""One reader for CSV, TSV, text, xlsx, xls, ods and DataFrames, under every `read`."""

from reliabkit.tables.header import Column
from reliabkit.tables.reading import MOST_BYTES, MOST_ROWS, TableSource, read
from reliabkit.tables.table import Table
from reliabkit.tables.writing import to_excel

__all__ = ["MOST_BYTES", "MOST_ROWS", "Column", "Table", "TableSource", "read", "to_excel"]
