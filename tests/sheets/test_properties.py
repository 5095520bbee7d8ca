import contextlib
import io

import pytest
from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from holdings.models import Revision
from holdings.unimarc.grouping import CopyZones, GroupedRecord
from holdings.unimarc.messages import RefusalError
from holdings.unimarc.record import DEFAULT_LEADER, SEPARATORS, Zone
from holdings.unimarc.sheets.cells import NotASheetError
from holdings.unimarc.sheets.layout import cells_of
from holdings.unimarc.sheets.updating import updated_zones
from holdings.unimarc.sheets.writing import write_csv, write_xlsx
from tests.examples import fewer_examples
from tests.samples import KEY, RCR, file, location, record
from tests.sheets.lists import ISBN, OTHER_ISBN, read, repacked, workbook

AWKWARD = ["=1", "'007", '="7"', "9,78207E+12", "#N/A", "01/02/2024", "oui", "12.0", "{U+0041}", "{…}", "_x0041_"]
AWKWARD += ["<r>a</r>", "$", '"', ";", "\r", "\n", "\0", " ", "\xa0", "\u200b", "\x98", "é", "'", "#", "Total"]
values = st.lists(
    st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8", exclude_characters=SEPARATORS), max_size=3),
    max_size=2,
)
subfields = st.lists(st.tuples(st.sampled_from([*"abfjt5A$", "ab"]), values.map("".join)), max_size=4)
copy_zones = st.builds(
    lambda tag, indicators, pairs: Zone.build(tag, indicators, [("5", str(KEY))] * (tag != "995") + pairs).composed(),
    st.sampled_from(["035", "316", "915", "917", "930", "955", "995", "Zz9"]),
    st.sampled_from(["  ", "41", " 1", "$|", "=\t"]),
    subfields,
)


@pytest.mark.parametrize("write", [write_csv, write_xlsx])
@given(zones=st.lists(copy_zones, min_size=1, max_size=4))
def test_a_sheet_reads_back_what_was_written(tmp_path, write, zones):
    stream = io.BytesIO()
    write([GroupedRecord(DEFAULT_LEADER, [Zone("001", "007")], [CopyZones(KEY, zones)])], stream)
    (entry,), remarks = read(tmp_path, stream.getvalue())
    assert (entry.key, entry.work.number, entry.cells, remarks) == (KEY, "007", cells_of(zones), [])
    assert updated_zones(entry, KEY, zones) == zones


LIST = f'Titre;ISBN;915$f;955;Prêt;$5;930 ind\n"Sel; fin";{ISBN};17/05/2024;41 $a1;oui;{KEY};1#\nThé;;mai 2020;;non;;\n'
BOOK = workbook([["Titre", "Code-barres", "915$f"], ["Sel", (12, "0000"), (45000, "dd/mm/yy")], ["Thé", "=1+1", 2.5]])
pieces = st.binary(max_size=3) | st.sampled_from([b'"', b";", b"\n", b"<", b"9" * 30, b"-", b"{U+001E}", b"$", b"E"])
mutations = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 3), pieces), min_size=1, max_size=4)


def mutated(data, changes):
    for share, length, piece in changes:
        at = int(share * len(data))
        data = data[:at] + piece + data[at + length :]
    return data


@given(changes=mutations, encoding=st.sampled_from(["utf-8", "cp1252", "utf-16"]))
def test_a_mutated_csv_gives_rows_or_a_message(shelves, changes, encoding):
    with transaction.atomic():
        report = shelves.load(mutated(LIST.encode(encoding), changes), library=RCR)
        transaction.set_rollback(True)
    assert report.copies or shelves.told


@given(changes=mutations, part=st.sampled_from(["", "worksheets/sheet1", "workbook", "styles", "sharedStrings"]))
def test_a_mutated_workbook_gives_rows_or_a_message(tmp_path, changes, part):
    data = repacked(BOOK, lambda xml: mutated(xml, changes), f"xl/{part}.xml") if part else mutated(BOOK, changes)
    with contextlib.suppress(RefusalError, NotASheetError):
        read(tmp_path, data)


COLUMNS = {
    "001": ["R1", "N1", "N2"],
    "isbn": [ISBN, OTHER_ISBN],
    "titre": ["Sel", "Sel fin", "Miel"],
    "code-barres": ["B1", "B2", "B3"],
    "$5": ["C1", "C2"],
    "inventaire": ["7", "8"],
    "cote": ["A", "B"],
    "note": ["x", "y"],
}
rows = st.tuples(*(st.sampled_from([""] * len(cells) + cells) for cells in COLUMNS.values()))


@fewer_examples(60)
@given(rows=st.lists(rows, min_size=1, max_size=6))
def test_any_list_imported_again_changes_nothing(shelves, rows):
    data = "\n".join(map(";".join, [COLUMNS, *rows]))
    with transaction.atomic():
        shelves.load(file(record("R1", location(1), f"915 ## $5{KEY}$a7$bB1", "995 ## $kA", title="Sel")), library=RCR)
        shelves.load(data, library=RCR)
        revisions = Revision.objects.count()
        shelves.load(data, library=RCR)
        assert Revision.objects.count() == revisions
        transaction.set_rollback(True)
