"""UNIMARC without a database: formats, rules, grouping into copies, splitting. Never imports Django."""
