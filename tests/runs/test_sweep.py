import pandas as pd
import pytest

from sclaed import load_study, run, run_sweep
from sclaed.runs import sweep

STUDY = load_study("teaching").replace(scenarios=200, samples=500)
VALUES = {"seed": [1, 2, 3], "load_scale": [1, 2], "time": ["17:00", "17:01"]}


@pytest.fixture(scope="module")
def expected():
    return run_sweep(STUDY, VALUES, workers=1)


def test_each_row_is_its_own_run_and_a_failure_is_a_row(expected):
    assert expected["status"].tolist() == ["optimal", "error", "infeasible", "error"] * 3
    assert expected.loc[4, "horizon_cost"] == run(STUDY.replace(seed=2)).cost.horizon


def test_the_worker_count_changes_nothing(expected):
    pd.testing.assert_frame_equal(run_sweep(STUDY, VALUES, workers=3), expected, check_exact=True)


def test_a_dask_cluster_changes_nothing(expected):
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    options = {"n_workers": 2, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        found = run_sweep(STUDY, VALUES, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_an_interrupted_sweep_resumes_without_repeating_finished_runs(expected, tmp_path, monkeypatch):
    def interrupt(done, total):
        if done == 5:
            raise KeyboardInterrupt

    journal = tmp_path / "journal"
    with pytest.raises(KeyboardInterrupt):
        run_sweep(STUDY, VALUES, workers=1, journal=journal, progress=interrupt)
    with journal.open("a") as stream:
        stream.write('\n{"key": "torn')
    ran = []
    monkeypatch.setattr(sweep, "run", lambda study: ran.append(study) or run(study))
    pd.testing.assert_frame_equal(run_sweep(STUDY, VALUES, workers=1, journal=journal), expected, check_exact=True)
    assert len(ran) == 7
    run_sweep(STUDY.replace(sigma=0.01), VALUES, workers=1, journal=journal)
    assert len(ran) == 7 + 12
