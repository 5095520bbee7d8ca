"""Libraries, records, copies and sets: how they are stored, imported, found and edited."""
