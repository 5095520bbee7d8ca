from collections import Counter

from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from holdings.models import Copy
from tests.support.samples import OTHER, RCR, file, location, record

LINES = [
    *(location(1), location(1, "Neuve"), location(2, more="$t001"), location(3, more="$t001"), location(4, rcr=OTHER)),
    *(f"915 ## $5{RCR}:C1$b7", f"316 ## $5{RCR}:111222333$aNote", f"930 ## $5{RCR}:11122233301"),
    *("995 ## $f7", "995 ## $f7$kB", "995 ## $kR", "995 ## $91$kR", f"317 ## $5{RCR}$aLegs", f"317 ## $5{OTHER}$aDon"),
    *("035 ## $a1$9sudoc", "035 ## $a2$9sudoc"),
]
records = st.builds(
    lambda number, title, lines: record(number, *lines, title=title),
    st.sampled_from(["1", "2", "123456789", ""]),
    st.sampled_from(["Atlas", "Fables"]),
    st.lists(st.sampled_from(LINES), max_size=4),
)


@given(st.lists(st.lists(records, min_size=1, max_size=4), min_size=1, max_size=3))
def test_after_any_files_the_last_one_again_changes_nothing_and_no_copy_is_missing(shelves, files):
    with transaction.atomic():
        seen = set()
        for found in files:
            shelves.load(file(*found), library=RCR)
            seen |= {f":C{n}$" for n in range(1, 5) if f":C{n}$" in file(*found)}
        stored = shelves.text()
        again = shelves.load(file(*files[-1]), library=RCR).summary()
        assert again["created"] == 0
        assert again["updated"] == 0
        assert shelves.text() == stored
        assert all(name in stored for name in seen)
        assert Counter(Copy.objects.live().values_list("record__merged_into", flat=True)).keys() <= {None}
        transaction.set_rollback(True)
