"""Imports of copy lists, in CSV or XLSX.

`sheet_file` reads one into `staging`. For each batch of rows, `catalogue` loads what they may touch, `matching` finds
each row's record, `copies` finds its copy, and `storing` writes.
"""
