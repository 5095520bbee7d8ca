"""What tests import: sample records, stand-in servers and small helpers. Fixtures are in `tests/fixtures/`."""
