"""Copy lists in CSV and XLSX. `reading` gives an entry for each row, and `writing` a row for each copy."""
