"""Recognises the rows of a list that are no copies: totals, footers, comments and rules of dashes."""

import re

from holdings.unimarc.sheets.cells import SheetRow
from holdings.unimarc.text import fold

# These patterns match folded text, in French and in English.
_COUNTED_THINGS = r"(?:exemplaire|document|livre|ouvrage|titre|notice|ligne|item|book|row|record|copie|title|line)s?"
# "total", "sous total 2024", "nombre d exemplaires 12"
_TOTAL_LABEL = re.compile(
    r"(?:(?:sous |sub ?|grand )?tota(?:l|ux)(?: general)?|nombre(?: total)?|somme|sum|count)(?: des?| d| of)?"
    rf"(?: [0-9]+)*(?: {_COUNTED_THINGS})?(?: [0-9]+)*"
)
# "1 250", "12 livres", or nothing.
_AMOUNT = re.compile(rf"(?:[0-9]+ ?)*(?:{_COUNTED_THINGS})?")
# "edite le 3 mai", "page 1 sur 4", "12 exemplaires au total"
_FOOTER = re.compile(
    r"(?:edite|imprime|exporte|genere|printed|exported|generated) (?:le|on|par|by) .*"
    r"|page [0-9]+(?: (?:sur|of))?(?: [0-9]+)?"
    rf"|[0-9]+ {_COUNTED_THINGS}(?: au total| in total)?"
)
# On a long run of digits, _AMOUNT would take too long to fail.
_MAX_AMOUNT_LENGTH = 20


def is_total_or_footer(row: SheetRow) -> bool:
    has_words = any(fold(cell) for cell in row.cells)
    if not has_words:
        return True

    first_cell, *other_cells = (cell for cell in row.cells if cell.strip())
    label = fold(first_cell)
    if not other_cells and (first_cell.startswith("# ") or _FOOTER.fullmatch(label)):
        return True

    if not _TOTAL_LABEL.fullmatch(label):
        return False
    return all(_is_formula_or_amount(cell) for cell in other_cells)


def _is_formula_or_amount(cell: str) -> bool:
    return cell.startswith("=") or _AMOUNT.fullmatch(fold(cell)[:_MAX_AMOUNT_LENGTH]) is not None
