"""Imports of files of UNIMARC records.

`record_file` reads one into `staging`. `fast_path` stores the records that need no decision. For the others,
`matching` finds the stored record, `copies` finds the stored copies, and `storing` writes.
"""
