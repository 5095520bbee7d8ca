"""Reads and writes lists of copies in CSV and XLSX, with one row for each copy.

Reading starts in `reading.open_sheets`, and goes through these steps:

1. `decoding`, `csv_detection` and `csv_reader`, or `xlsx_reader`, turn the file into rows of cells.
2. `headers` finds the row of headings, and gives each column one of the `meanings` of `columns.toml`.
3. `entries` turns a row into a `RowEntry`. `values` cleans each cell.
4. `updating` turns an entry into the zones of a copy.

`writing` goes the other way. Both directions share `paths`, `zone_cells` and `escaping`, so that an exported list
can be edited and imported back.
"""
