import pytest

from tests.support.samples import RCR, location, record

SECRETS = record(
    "R1",
    f"318 ## $5{RCR}:C1$aRestauration$pSECRET",
    f"856 4# $5{RCR}:C1$uhttps://example.org$kSECRET$lSECRET$xSECRET",
    f"856 4# $5{RCR}:C1$xSECRET",
    "856 4# $uhttps://example.org/tous$xSECRET",
    f"915 ## $5{RCR}:C1$b1",
    location(1),
    "995 ## $97$f2$kB$xSECRET",
    "996 ## $f3$kC$vBourg$xRomans$31$zSECRET",
)


@pytest.mark.parametrize("profile", ["national", "sudoc", "ccfr", "995", "as-imported"])
@pytest.mark.parametrize("format_", ["line", "csv"])
def test_private_subfields_stay_home_and_their_copies_leave(shelves, profile, format_):
    shelves.load(SECRETS, library=RCR)
    asked = {"include_confidential": False} if profile == "as-imported" else {}
    assert b"SECRET" not in shelves.export(profile, format=format_, **asked)
    assert shelves.report.copies == 3
    assert shelves.report.held_back == 0


def test_they_leave_when_asked_for_and_in_as_imported(shelves):
    shelves.load(SECRETS, library=RCR)
    assert shelves.text("national", include_confidential=True).count("SECRET") == 6
    assert shelves.text() == SECRETS


def test_920_can_stay_home_with_the_names_that_it_is_tied_to(shelves):
    former = f"703 #1 $5{RCR}:C1$aAncien$4390"
    owners = [f"713 02 $5{RCR}:C1$aFondation$4920", "713 02 $aFondation$4920", f"920 ## $5{RCR}:C1$aÉtat"]
    shelves.load(record("R1", former, *owners, location(1)))
    assert shelves.lines("703", "713", "920", profile="national") == [former, *owners]
    assert shelves.lines("703", "713", "920", profile="national", withhold_owners=True) == [former]
