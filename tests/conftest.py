import gc
import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # test workers would fight over the cores
gc.set_threshold(300_000, 10, 100)  # compiling makes millions of objects
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# These programs refit themselves hundreds of times by default. Tests of other things need few.
_FEW_REFITS = {
    "bellmds.methods.three_way.idioscal.phases._MOST_STUDIES": 2,
    "bellmds.methods.preference.prefmap.engine._PERMUTATIONS": (3, 0),
    "bellmds.methods.proximity.maxscal.regions._POINTS_SIMULATED": 0,
}


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in _FEW_REFITS.items():
            if not item.get_closest_marker("all_refits"):
                patch.setattr(name, value)
        return (yield)


def pytest_collection_finish():
    gc.freeze()  # every collection would go through all the tests and libraries again


@pytest.fixture
def coarse_pictures(monkeypatch):
    """For tests that do not look at the pixels."""
    monkeypatch.setattr("bellmds.show.plots.drawing._DOTS_PER_INCH", [(1000, 50)])
