"""The models of the catalogue. Only `holdings.writing` saves a record or a copy."""

from holdings.access import Role
from holdings.models.catalogue import Copy, CopySet, MergedNumber, Record
from holdings.models.history import Change, ImportRun, Revision
from holdings.models.imports import Branch, Dialect, ImportJob, ImportLine
from holdings.models.libraries import Library, Membership, User
from holdings.models.shelves import CopyTemplate, Location
from holdings.models.tallies import Census, DoubleBarcode, Tally, YearTally

__all__ = [
    "Branch",
    "Census",
    "Change",
    "Copy",
    "CopySet",
    "CopyTemplate",
    "Dialect",
    "DoubleBarcode",
    "ImportJob",
    "ImportLine",
    "ImportRun",
    "Library",
    "Location",
    "Membership",
    "MergedNumber",
    "Record",
    "Revision",
    "Role",
    "Tally",
    "User",
    "YearTally",
]
