"""Expresses the difference between two versions of a copy as the treatments that ITEM offers."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from exports.item import cells
from exports.item.cells import UnfitError
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone


class Treatment(IntEnum):
    """A kind of change that ITEM can make.

    They are in the order in which to run them: a zone is created with one subfield, and gains the others afterwards.
    """

    CREATE_ZONE = 1
    ADD_SUBFIELD = 2
    REPLACE_SUBFIELD = 3
    DELETE_SUBFIELD = 4
    DELETE_ZONE = 5


class TreatmentStep(NamedTuple):
    treatment: Treatment
    tag: str
    code: str = ""
    value: str = ""


def steps(before: list[Zone], after: list[Zone], rcr: str) -> list[TreatmentStep]:
    """Returns the steps that change `before` into `after`, which are both in Sudoc's format.

    Raises UnfitError unless they make the whole change.
    """
    found: list[TreatmentStep] = []
    for tag in sorted({zone.tag for zone in before + after}):
        old, new = ([zone for zone in zones if zone.tag == tag] for zones in (before, after))
        if _meaning(old) != _meaning(new):
            cells.check_tag(tag)
            found += _zone_steps(tag, old, new)

    # Sudoc has the RCR already, whether or not the file showed it.
    found = [step for step in found if step != (Treatment.ADD_SUBFIELD, "930", "b", rcr)]
    if any(_touches_location(step) for step in found):
        raise UnfitError(
            Message("ITEM cannot add or remove a 930, change its $b or remove its $j. Do it in Sudoc by hand.")
        )
    return found


def _meaning(zones: list[Zone]) -> list[object]:
    """Returns the zones in a form in which two versions can be compared.

    An open sequence ends in empty subfields, so a zone that ITEM refuses is compared whole.
    """
    return [zone.without("5") if zone.tag in ("955", "956", "957", "959") else _said(zone) for zone in zones]


def _said(zone: Zone) -> object:
    return zone.indicators, sorted(cells.content(zone), key=lambda subfield: subfield[0])


def _touches_location(step: TreatmentStep) -> bool:
    is_whole_zone = step.treatment in (Treatment.CREATE_ZONE, Treatment.DELETE_ZONE)
    loses_code = (step.treatment, step.code) == (Treatment.DELETE_SUBFIELD, "j")
    return step.tag == "930" and (is_whole_zone or loses_code or step.code == "b")


def _zone_steps(tag: str, old: list[Zone], new: list[Zone]) -> list[TreatmentStep]:
    """Returns the steps that change the zones of one tag.

    Every treatment but the first acts on all the zones of a tag, and ITEM signs its work in a 991 of its own.
    """
    if not new:
        return [TreatmentStep(Treatment.DELETE_ZONE, tag)]

    is_alone = len(new) == 1 and tag != "991"
    if _meaning(old) == _meaning(new[:-1]) and (is_alone or len(cells.content(new[-1])) == 1):
        cells.check_indicators(new[-1])
        added = list(_subfield_steps(Zone(tag, "  "), new[-1]))
        return [step._replace(treatment=Treatment.CREATE_ZONE) for step in added[:1]] + added[1:]
    if not is_alone or len(old) > 1:
        raise UnfitError(
            Message("ITEM cannot change one zone %(tag)s among several. Change it in Sudoc by hand.", tag=tag)
        )

    cells.check_indicators(new[0], old[0].indicators)
    return list(_subfield_steps(old[0], new[0]))


def _subfield_steps(old: Zone, new: Zone) -> Iterator[TreatmentStep]:
    tag = new.tag
    contents = (cells.content(old), cells.content(new))
    for code in dict.fromkeys(code for code, _ in contents[1] + contents[0]):
        before, after = ([value for other, value in content if other == code] for content in contents)
        if before == after:
            continue
        if not after:
            cells.check_code(tag, code)
            yield TreatmentStep(Treatment.DELETE_SUBFIELD, tag, code)
        elif before == after[:-1]:
            yield TreatmentStep(Treatment.ADD_SUBFIELD, tag, code, cells.cell(tag, code, after[-1]))
        elif len(before) == len(after) == 1:
            yield TreatmentStep(Treatment.REPLACE_SUBFIELD, tag, code, cells.cell(tag, code, after[0]))
        else:
            raise UnfitError(
                Message(
                    "ITEM cannot change one %(tag)s $%(code)s among several. Change it in Sudoc by hand.",
                    tag=tag,
                    code=code,
                )
            )
