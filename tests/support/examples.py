"""How many examples a property test tries. They are seeded, so every run tries the same ones.

The profile `thorough` is the default. `make test` asks for `quick`, with `--hypothesis-profile`.
"""

from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

THOROUGH, QUICK = 150, 20


def register_profiles():
    seeded = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
    settings.register_profile("thorough", seeded, max_examples=THOROUGH)
    settings.register_profile("quick", seeded, max_examples=QUICK)
    settings.load_profile("thorough")

    # Hypothesis also tries the constants of every module of ours that is loaded, and has no setting against it. The
    # examples would then depend on which tests ran before, and change with any edit of the source.
    no_constants = providers.Constants()
    providers._get_local_constants = lambda: no_constants


def fewer_examples(count):
    """Decorates a costly property test. It tries `count` examples in a thorough run, and fewer still in a quick one."""
    return settings(max_examples=count * settings().max_examples // THOROUGH)
