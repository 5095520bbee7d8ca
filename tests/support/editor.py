"""What the tests of the editors read back."""

from holdings.models import Copy
from tests.support.samples import RCR, spelled

PLACE = f"930 ## @$b{RCR}$aA 1$ju"


def saved():
    return spelled(Copy.objects.live().get(library__rcr=RCR).zones)


def without_keys(copy):
    return [line.replace(f"$5{copy.key}", "@") for line in spelled(copy.zones)]


def new_copy(copy, **more):
    options = "".join(f"&{name}={value}" for name, value in more.items())
    return f"/records/{copy.record_id}/copies/new/?library={RCR}{options}"
