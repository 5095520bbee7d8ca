"""The bibliographic description of a record: its kind, its numbers, and how it is shown and compared."""
