"""A run in the background: its ranges, its files, and what it tells its destination."""
