"""The rules that a record or a copy can break. docs/rules.md explains how to write one.

The TOML files of `data/` state the rules, and `table` loads them into the classes of `schema`. `copies.check_copy` and
`descriptions.check_description` apply them, and return a `Finding` for each rule that is broken.
"""
