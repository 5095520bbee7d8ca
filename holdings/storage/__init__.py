"""What lies under the write path: how changes, derived columns, counts and indexes reach the database."""
