from holdings.models.catalogue import Copy, CopySet, MergedNumber, Record
from holdings.models.history import Change, ImportRun, Revision
from holdings.models.libraries import Library, Membership, Role, User

__all__ = [
    "Change",
    "Copy",
    "CopySet",
    "ImportRun",
    "Library",
    "Membership",
    "MergedNumber",
    "Record",
    "Revision",
    "Role",
    "User",
]
