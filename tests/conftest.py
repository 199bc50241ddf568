import os
import sys

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from benchmarks import dashboard

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
threadpool_limits(1)


@pytest.fixture(autouse=True)
def own_main_module():
    """AppTest leaves its script as __main__, which a later test's worker processes would run again."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main


@pytest.fixture(scope="module")
def chromium():
    if not dashboard.CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH or in $CHROMIUM")
    with dashboard.browser() as browser:
        yield browser
