from collections import Counter, defaultdict

from hypothesis import given
from hypothesis import strategies as st

from holdings.unimarc.grouping import CopyZones, assemble, group
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import DEFAULT_LEADER, Zone
from holdings.unimarc.splitting import EMPTY_RECORD, RECORD_LIMIT, size, split
from tests.support.samples import OTHER, RCR, outcomes, read_by_pymarc, written, zones

DESCRIPTION = zones("001 R1", "200 1# $aŒuvres")


def copy(identifier, note="", copy_set="", rcr=RCR):
    key = CopyKey(rcr, str(identifier))
    place = [("5", str(key)), *([("t", copy_set)] if copy_set else [])]
    return CopyZones(key, [Zone.build("316", "  ", [place[0], ("a", note)]), Zone.build("930", "  ", place)])


def length(copies):
    """Measured on the bytes, since that is what the limit is about."""
    return sum(13 + len(zone.data.encode()) for found in copies for zone in found.zones) + len(
        written([assemble(DEFAULT_LEADER, DESCRIPTION, [])])
    )


shapes = st.tuples(
    st.sampled_from([RCR, OTHER]),
    st.sampled_from(["", "", "001", "002", "003"]),
    st.sampled_from("aé中"),
    st.integers(0, 3000),
    st.integers(1, 12),
)


@given(
    st.lists(shapes, min_size=1, max_size=14), st.just(RECORD_LIMIT) | st.integers(9_300, RECORD_LIMIT), st.randoms()
)
def test_any_mix_of_copies_and_sets(mix, limit, chance):
    copies = [
        copy(f"C{rank}-{n}", letter * note, copy_set, rcr)
        for rank, (rcr, copy_set, letter, note, count) in enumerate(mix)
        for n in range(count)
    ]
    chance.shuffle(copies)
    shares = split(copies, limit - EMPTY_RECORD - size(DESCRIPTION))
    files = [written([assemble(DEFAULT_LEADER, DESCRIPTION, share)]) for share in shares]
    parts = [group(outcomes(data)[0]) for data in files]

    assert max(map(len, files)) <= limit
    assert len(read_by_pymarc(b"".join(files))) == len(parts)
    assert all(part.zones == DESCRIPTION for part in parts)
    assert Counter((c.key, *c.zones) for part in parts for c in part.copies) == Counter(
        (c.key, *c.zones) for c in copies
    )
    assert (len(parts) == 1) == (length(copies) <= limit)

    home = {found.key: rank for rank, part in enumerate(parts) for found in part.copies}
    sets = defaultdict(list)
    for found in copies:
        sets[found.key.rcr, found.zones[1].value("t") or found.key].append(found)
    for members in sets.values():
        fits = length(members) <= limit
        assert (len({home[member.key] for member in members}) == 1) == fits, "a set is divided only when it cannot fit"
        for unit in [members] if fits else [[member] for member in members]:
            earlier = parts[: home[unit[0].key]]
            assert all(length(part.copies + unit) > limit for part in earlier), "a part is filled before the next"


def test_copies_that_an_unsuffixed_number_fits_share_a_part_with_it():
    copies = [copy("111222333"), copy("11122233301"), *(copy(n, "x" * 120) for n in range(3)), copy("11122233302")]
    shares = split(copies, room=400)
    assert len(shares) > 1
    assert [found.key.identifier for found in shares[0]] == ["111222333", "11122233301", "11122233302"]


def test_a_copy_in_two_sets_keeps_both_together():
    bridge = copy("B", copy_set="001")
    bridge.zones += copy("B", copy_set="002").zones[1:]
    copies = [copy("A", copy_set="001"), copy("X", "x" * 150), bridge, copy("C", copy_set="002")]
    assert [[found.key.identifier for found in share] for share in split(copies, room=300)] == [["A", "B", "C"], ["X"]]
