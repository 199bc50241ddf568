import pickle
from types import SimpleNamespace

import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from sclaed import InputError, load_study, run, run_sweep
from sclaed.runs.batch import sweep, workers
from sclaed.runs.batch.journal import Journal
from tests.grids import one_bus, table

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


def test_a_job_carries_no_file_and_each_gets_its_own(monkeypatch):
    def measured(work, waiting, count):
        sizes.extend(len(pickle.dumps(job)) for job in waiting.items())
        return in_processes(work, waiting, count)

    sizes, in_processes = [], workers.in_processes
    monkeypatch.setattr(workers, "in_processes", measured)
    files = [table("errors.csv", {"load_2": [most * n / 2000 for n in range(1, 2001)]}) for most in (7, 9)]
    found = run_sweep(one_bus([1]), {"errors": files}, workers=1)
    assert found["horizon_cost"].tolist() == pytest.approx([2070, 2090])
    assert max(sizes) < len(files[0].data) / 3


def test_a_job_that_ends_leaves_the_blas_limit_to_those_that_still_run():
    def threads():
        return {library["num_threads"] for library in threadpool_info()}

    with threadpool_limits(2):
        before, first, second = threads(), workers.one_blas_thread(), workers.one_blas_thread()
        first.__enter__(), second.__enter__()
        first.__exit__(None, None, None)
        assert threads() == {1}
        second.__exit__(None, None, None)
        assert threads() == before


@pytest.mark.parametrize(
    "content",
    [b"time,load\n1,2\n", b"\nnotes", b'{\n "key": "a"\n}', b'{"key": "a", "value": 1}', b"[1]", b"\0\xff", b"12"],
)
@pytest.mark.parametrize("after", [b"", b'\n{"key": "a", "record": {}}'])
def test_a_file_that_is_no_journal_is_refused_and_left_alone(tmp_path, content, after):
    (path := tmp_path / "history.csv").write_bytes(content + after)
    with pytest.raises(InputError, match="history.csv is not a journal"):
        run_sweep(STUDY, {"seed": [1]}, journal=path)
    assert path.read_bytes() == content + after


@pytest.mark.parametrize("end", [b"\n", b"\r\n"])
@pytest.mark.parametrize("zeros", [b"", b"\0\0"])
def test_a_released_journal_is_read_wherever_it_was_torn(tmp_path, end, zeros):
    first, torn, last = (end + b'{"key": "%d", "record": {"cost": 1.5}}' % number for number in range(3))
    for length in range(len(torn)):
        for before, after, keys in ((b"", b"", ""), (first, b"", "0"), (first, last, "02")):
            (path := tmp_path / "journal").write_bytes(before + torn[:length] + zeros + after)
            assert Journal(path).read() == {key: {"cost": 1.5} for key in keys}


def test_a_journal_of_another_study_is_said_to_be_one(tmp_path, caplog):
    journal = tmp_path / "journal"
    for seeds in ([1], [1, 2]):
        run_sweep(STUDY, {"seed": seeds}, workers=1, journal=journal)
    assert not caplog.text
    run_sweep(STUDY.replace(sigma=0.01), {"seed": [1]}, journal=journal)
    assert "another study" in caplog.text and str(journal) in caplog.text
    assert len(Journal(journal).read()) == 3


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    def pool(count, *_):
        raise OverflowError(count)

    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"), raising=False)
    monkeypatch.setattr(workers, "ProcessPoolExecutor", pool)
    with pytest.raises(OverflowError, match="^61$"):
        run_sweep(STUDY, {"seed": range(70)}, workers=64)
