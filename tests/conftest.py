import pytest
from hypothesis import settings

import mealcore as mc
from mealcore.studies.cohort import chunk

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


@pytest.fixture(params=mc.MODEL_NAMES, scope="session")
def variant(request):
    """Each of the seven variants at its defaults."""
    return mc.make_model(request.param)


@pytest.fixture
def compiled_only(monkeypatch):
    """Fails the test if anyone in a cohort goes through `simulate`."""
    monkeypatch.setattr(chunk, "simulate", lambda *a, **k: pytest.fail("It took the slow path."))
