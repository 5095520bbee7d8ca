"""A file imported again with other options, or corrected, makes no duplicate that the report does not name."""

import gzip

import pytest

from holdings.importing.sheets import sheet_file
from holdings.importing.undoing import UndoReport, undo_import
from holdings.models import Copy, Dialect, ImportRun, Record
from holdings.unimarc.copies.dialects import Destination
from tests.support.samples import OTHER, RCR, file, location, record
from tests.support.sheets import ISBN


def told(shelves, words):
    return any(words in message for message in shelves.told)


def test_an_undone_copy_does_not_hand_its_record_to_another_work(shelves, administrator):
    wrong = record("U2", "995 ## $91$fU11$kA", title="Erreur")
    shelves.load(wrong, library=RCR)
    undo_import(ImportRun.objects.get(), administrator, UndoReport())
    shelves.load(record("U2", "995 ## $92$fU99$kB", title="Bon livre"), library=RCR)
    shelves.load(wrong, library=RCR)
    assert {(copy.record.title, copy.barcode) for copy in Copy.objects.live()} == {
        ("Bon livre", "U99"),
        ("Erreur", "U11"),
    }


@pytest.mark.parametrize(
    "twice", [record("", "995 ## $aMÃ©diathÃ¨que$kR", title="Ã‰tÃ©"), "Titre;Cote;Note\nÃ‰tÃ©;R;MÃ©diathÃ¨que\n"]
)
def test_a_repair_finds_again_what_has_no_number(shelves, twice):
    shelves.load(twice, library=RCR)
    assert told(shelves, "Add --repair")
    shelves.load(twice, library=RCR, repair=True)
    assert Record.objects.count() == 1
    assert "Médiathèque" in Copy.objects.get().packed_zones


@pytest.mark.parametrize("dry_run", [True, False])
def test_a_branch_mapped_late_to_another_library_is_pointed_out(shelves, dry_run):
    shelves.load(koha := record("R1", "995 ## $97$bANX$f0042$kR"), library=RCR)
    shelves.load(koha, library=RCR, branches={"ANX": Destination(OTHER, ("", "", ""))}, dry_run=dry_run)
    assert told(shelves, "barcode of another library's copy")


def test_a_dialect_that_is_forgotten_changes_nothing(shelves):
    Dialect.objects.create(name="maison", tag="949", codes={"930$a": "c", "915$a": "n"})
    shelves.load(local := record("R1", "949 ## $cR SEL$n12$zrapide"), library=RCR, dialect="maison")
    shelves.load(local, library=RCR)
    assert shelves.text() == local
    assert told(shelves, "Give that --dialect") is True
    shelves.load(changed := local.replace("rapide", "lent"), library=RCR, dialect="maison")
    assert shelves.text() == changed


@pytest.mark.parametrize(("heading", "corrected"), [("Maison", "Éditeur"), ("Vignette", "Code-barres"), ("Où", "Cote")])
def test_a_list_imported_again_under_a_corrected_heading_is_pointed_out(shelves, heading, corrected):
    shelves.load(f"Titre;{heading}\nAtlas;12\n", library=RCR)
    assert told(shelves, "undo that import")
    shelves.load(f"Titre;{corrected}\nAtlas;12\n", library=RCR, dry_run=True)
    assert told(shelves, "If this is that list, corrected")
    shelves.load(f"Titre;{corrected}\nAutre;12\n", library=RCR, dry_run=True)
    assert not told(shelves, "If this is that list, corrected")


def test_two_titles_under_one_isbn_are_not_fused(shelves):
    report = shelves.load(f"Titre;ISBN;Cote\nAtlas;{ISBN};A\nRecettes;{ISBN};B\n", library=RCR)
    assert report.rejected == 1
    assert Copy.objects.get().shelfmark == "A"
    assert told(shelves, "“Recettes”") is True


def test_a_dry_run_counts_a_row_whose_way_a_later_one_clears(shelves, monkeypatch):
    monkeypatch.setattr(sheet_file, "_BATCH_SIZE", 1)
    shelves.load("Titre;Code-barres\nAtlas;B1\nRecettes;B2\n", library=RCR)
    sheet = shelves.export(format="csv").decode().replace(";B2", ";B3").replace(";B1", ";B2")
    assert shelves.load(sheet, dry_run=True).summary() == (real := shelves.load(sheet).summary())
    assert real["updated"] == 2
    assert real["rejected"] == 0


def test_two_995_that_are_alike_on_two_records_are_no_duplicate(shelves):
    shelves.load(file(record("R1", "995 ## $kR DUM"), record("R2", "995 ## $kR DUM", title="Autre")), library=RCR)
    assert shelves.told == []


def test_a_word_for_no_barcode_is_none_and_a_repeated_row_is_named(shelves):
    report = shelves.load("Titre;Code-barres\nA;-\nB;-\nC;aucun\nD;7\nD;7\n", library=RCR)
    assert report.rejected == 0
    assert sorted(Copy.objects.values_list("barcode", flat=True)) == ["", "", "", "7"]
    assert told(shelves, "row 6: it repeats row 5")


def test_a_packed_list_is_to_be_unpacked(shelves):
    shelves.load(gzip.compress(b"Titre;Cote\nAtlas;A\n"), library=RCR)
    assert told(shelves, "unpack it first")


def test_transliterated_text_comes_back_from_an_iso5426_export(shelves):
    titles = ["Leçons françaises"] * 3 + ["T\u0315oros, t\u0315atrergowt\u0315iwn, mēǰ : texte imprimé"]
    shelves.load(file(*(record(f"R{n}", location(n), title=title) for n, title in enumerate(titles))))
    assert shelves.load(shelves.export(encoding="iso5426")).summary()["unchanged"] == 4, shelves.told
