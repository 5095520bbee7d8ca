import io
import zipfile
from datetime import UTC, datetime

import pytest
from django.core.management import call_command

from holdings.catalogue.copies import delete_copy, edit_copy, move_copy
from holdings.catalogue.merging import merge_records
from holdings.models import Copy, ImportRun, Record, Revision
from holdings.unimarc.formats import line
from holdings.unimarc.messages import RefusalError
from holdings.writing import writing
from tests.support.samples import OTHER, RCR, file, location, record

PPN, OTHER_PPN, EPN = "900000023", "900000031", "900000015"
KEY, NUMBERS = f"$5{RCR}:{EPN}", f"{PPN};{RCR};{EPN}"
PLACE = f"930 ## @$b{RCR}$aA$ju"


def keyed(*lines):
    return [text.replace("@", KEY) for text in lines]


def sent(shelves, **options):
    """Each file's lines, by its name without the usual library and extension."""
    with zipfile.ZipFile(io.BytesIO(shelves.export("national", format="item", **options))) as archive:
        return {
            name.removeprefix(f"{RCR}-").removesuffix(".csv"): archive.read(name).decode().splitlines()
            for name in archive.namelist()
        }


@pytest.fixture
def edit(cataloguer):
    def save(*lines):
        copy = Copy.objects.get(identifier=EPN)
        edit_copy(cataloguer, copy.pk, copy.version, [line.parse_zone(text) for text in keyed(*lines)])

    return save


def test_a_copy_with_no_epn_is_created(shelves):
    extra = [f"316 ## $5{RCR}:C2$aRelié", f"915 ## $5{RCR}:C2$b007", f"999 ## $5{RCR}:C2$aSource"]
    shelves.load(record(PPN, location(1, "A"), location(2, "B", "$vT. 2"), *extra))
    assert sent(shelves) == {
        "creation": ["PPN;E316 $a;915 $b;930 $a;$v;$j", f"{PPN};Relié;007;B;T. 2;u", f"{PPN};;;A;;u"]
    }
    assert shelves.report.summary() == {"records": 1, "parts": 1, "copies": 2, "held_back": 0}
    assert shelves.report.unplaced == {"999": 1}


@pytest.mark.slow
def test_a_file_has_one_library_and_5000_lines(shelves):
    shelves.load(record(PPN, *map(location, range(5000)), location(1, rcr=OTHER)))
    lengths = {name: len(lines) for name, lines in sent(shelves).items()}
    assert lengths == {"creation": 5000, "creation-2": 2, f"{OTHER}-creation": 2}
    assert list(sent(shelves, libraries=(OTHER,))) == [f"{OTHER}-creation"]


def test_a_column_that_item_may_refuse_does_not_cost_the_ordinary_copies(shelves):
    shelves.load(record(PPN, location(1, "A", "$t001"), location(2, "B")))
    assert [lines[0] for lines in sent(shelves).values()] == ["PPN;930 $a;$j", "PPN;930 $t;$a;$j"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (record("R1", location(1)), "no PPN"),
        (record(PPN, location(1), level="s"), "serial"),
        (record(PPN, location(1).removesuffix("$ju")), "930 $j"),
        (record(PPN, location(1, "A;B")), "“;”"),
        (record(PPN, location(1, "5 {dollar}")), "“$”"),
        (record(PPN, location(1, "A\tB")), "control"),
        (record(PPN, location(1, "A ")), "blanks"),
        *((record(PPN, location(1, text)), "formula") for text in ("=1+1", "+A", "-A", "@A", '"=1"', "A,=1")),
        (record(PPN, location(1), *[f"316 ## $5{RCR}:C1$a{note}" for note in "AB"]), "repeated"),
        (record(PPN, location(1), f"915 ## $5{RCR}:C1$b1$b2"), "repeated"),
        (record(PPN, location(1), f"702 #1 $5{RCR}:C1$aNom$4390"), "indicators"),
        (record(PPN, location(1), f"917 ## $5{RCR}:C1$azzzz"), "917 $a"),
    ],
)
def test_what_item_cannot_create_is_held_back_and_listed(shelves, text, cause):
    shelves.load(text)
    assert sent(shelves) == {}
    assert shelves.report.held_back == 1
    assert cause in shelves.left_out[0]


def test_a_copy_that_sudoc_has_sent_back_is_not_created_again(shelves):
    shelves.load(record(PPN, location(1), f"915 ## $5{RCR}:C1$b007", *keyed(PLACE, "915 ## @$b007")))
    assert sent(shelves) == {}


def test_an_untouched_delivery_has_nothing_to_send(shelves):
    shelves.load(record(PPN, *keyed(PLACE)))
    assert sent(shelves) == {}
    assert shelves.report.is_complete is True
    assert "nothing to send" in str(next(shelves.report.remarks()))


def test_only_what_changed_is_sent_one_treatment_to_a_file(shelves, edit):
    shelves.load(record(PPN, *keyed("316 ## @$aUsé", "917 ## @$aaaaa", PLACE + "$eFonds")))
    edit("915 ## @$a12$b007", "917 ## @$aaaaa", f"930 ## @$b{RCR}$aA$jg")
    assert sent(shelves) == {
        "modification-1-create-zone-915a": ["ppn;rcr;epn;915$a", f"{NUMBERS};12"],
        "modification-2-add-subfield-915b": ["ppn;rcr;epn;915$b", f"{NUMBERS};007"],
        "modification-3-replace-subfield-930j": ["ppn;rcr;epn;930$j", f"{NUMBERS};g"],
        "modification-4-delete-subfield-930e": ["ppn;rcr;epn;930$e", f"{NUMBERS};"],
        "modification-5-delete-zone-E316": ["ppn;rcr;epn;E316", f"{NUMBERS};"],
    }
    assert shelves.report.copies == 1


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        (["316 ## @$aA", "316 ## @$aB"], ["316 ## @$aA", "316 ## @$aC"], "among several"),
        (["915 ## @$b1$b2"], ["915 ## @$b2"], "among several"),
        (["991 ## @$aA"], ["991 ## @$aB"], "among several"),
        (["316 ## @$aA"], ["316 ## @$aA ; B"], "“;”"),
        (["955 41 @$i1990$a$i"], ["955 41 @$i1990"], "zone 955"),
    ],
)
def test_a_change_that_item_cannot_express_holds_back_the_whole_copy(shelves, edit, before, after, cause):
    shelves.load(record(PPN, *keyed(PLACE, *before), level="s"))
    edit(PLACE.replace("$ju", "$jg"), *after)
    assert sent(shelves) == {}
    assert cause in shelves.left_out[0]


def test_a_serials_shelfmark_can_be_modified(shelves, edit):
    shelves.load(record(PPN, *keyed(PLACE, "955 41 @$b3$i1990"), level="s"))
    edit(PLACE.replace("$aA", "$aB"), "955 41 @$b3$i1990")
    assert list(sent(shelves)) == ["modification-3-replace-subfield-930a"]


def test_an_edit_that_was_taken_back_is_not_sent(shelves, edit):
    shelves.load(record(PPN, *keyed(PLACE)))
    edit(PLACE + "$vT. 1")
    edit(PLACE)
    assert sent(shelves) == {}


def test_an_edit_that_a_delivery_has_confirmed_is_not_sent_again(shelves, edit):
    shelves.load(record(PPN, *keyed(PLACE)))
    edit(PLACE + "$vT. 1")
    shelves.load(record(PPN, *keyed(PLACE + "$vT. 1")))
    edit(PLACE + "$vT. 1$eFonds")
    assert list(sent(shelves)) == ["modification-2-add-subfield-930e"]


def test_a_change_made_by_a_spreadsheet_is_sent_and_one_made_by_a_delivery_is_not(shelves):
    shelves.load(record(PPN, *keyed(PLACE)))
    shelves.load(record(PPN, *keyed(PLACE + "$vT. 1")))
    with writing(import_run=ImportRun.objects.create(is_sheet=True)) as writer:
        writer.save_copy(Copy.objects.get(), [line.parse_zone(*keyed(PLACE + "$vT. 1$eFonds"))])
    assert list(sent(shelves)) == ["modification-2-add-subfield-930e"]


def test_since_leaves_out_older_changes(shelves, edit):
    shelves.load(record(PPN, location(1), *keyed(PLACE)))
    Revision.objects.update(at=datetime(2020, 1, 1, tzinfo=UTC))
    edit(PLACE + "$vT. 1")
    assert list(sent(shelves, since=datetime(2021, 1, 1, tzinfo=UTC))) == ["modification-2-add-subfield-930v"]


def test_a_copy_deleted_here_is_deleted_if_it_has_an_epn(shelves, cataloguer):
    shelves.load(record(PPN, location(1), *keyed(PLACE)))
    for copy in Copy.objects.all():
        delete_copy(cataloguer, copy.pk, 1)
    assert sent(shelves) == {"deletion": ["ppn;rcr;epn", NUMBERS]}


def test_a_copy_deleted_by_a_file_is_not_sent(shelves):
    shelves.load(record(PPN, *keyed(PLACE)))
    shelves.load(record(PPN, *keyed(PLACE), status="d"))
    assert sent(shelves) == {}


def test_a_moved_copy_is_deleted_and_created(shelves, cataloguer):
    shelves.load(file(record(PPN, *keyed(PLACE)), record(OTHER_PPN)))
    copy = Copy.objects.get()
    move_copy(cataloguer, copy.pk, 1, Record.objects.get(control_number=OTHER_PPN), copy.library, copy.content)
    assert sent(shelves) == {"creation": ["PPN;930 $a;$j", f"{OTHER_PPN};A;u"], "deletion": ["ppn;rcr;epn", NUMBERS]}


def test_a_merge_does_not_delete_an_epn_that_lives_on(shelves, cataloguer):
    shelves.load(file(record(PPN, *keyed(PLACE)), record(OTHER_PPN, *keyed(PLACE))))
    merge_records(cataloguer, *Record.objects.all(), lambda message: None)
    assert sent(shelves) == {}


def test_an_epn_that_other_copies_share_is_not_deleted(shelves, cataloguer):
    shelves.load(record(PPN, *(PLACE.replace("@", KEY + suffix) for suffix in ("01", "02"))))
    delete_copy(cataloguer, Copy.objects.get(identifier=f"{EPN}01").pk, 1)
    assert sent(shelves) == {}
    assert "one EPN" in shelves.left_out[0]


def test_a_size_limit_is_refused(shelves):
    with pytest.raises(RefusalError, match="no records to split"):
        sent(shelves, max_bytes=1000)


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        ("lot.csv", {"lot.csv", f"lot-{RCR}-creation.csv"}),
        (".", {f"{OTHER}-creation.csv", f"{RCR}-creation.csv"}),
        ("lot.ZIP", {"lot.ZIP"}),
    ],
)
def test_the_command_puts_the_files_where_it_is_told_and_lists_them(shelves, tmp_path, output, expected):
    shelves.load(record(PPN, location(1), location(2, rcr=OTHER)))
    (folder := tmp_path / "out").mkdir()
    call_command("export", "--format", "item", "--output", folder / output, stderr=(told := io.StringIO()))
    assert {path.name for path in folder.iterdir()} == expected
    assert all(name in told.getvalue() for name in expected)


def test_with_nothing_to_send_the_command_warns_of_an_older_file(shelves, tmp_path):
    (older := tmp_path / "lot.csv").write_text("older")
    call_command("export", "--format", "item", "--output", older, stderr=(told := io.StringIO()))
    assert older.read_text() == "older"
    assert "Do not send it again" in told.getvalue()
