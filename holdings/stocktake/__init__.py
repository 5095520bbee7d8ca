"""Stocktakes (récolements): people scan the shelves, and a report compares the scans with the catalogue."""
