"""What the workers of a study are told, and what happens when they die."""

import time
from contextvars import Context

import pytest

import rfdesigner as rf
from rfdesigner.core.errors import Note, silent
from rfdesigner.core.units import MESSAGE_UNIT
from rfdesigner.studies import executors


def test_workers_warn_in_the_callers_unit():
    context = Context()
    context.run(MESSAGE_UNIT.set, "mil")
    assert context.run(executors.run_all, lambda text, _: Note("gap", text), ["0.254 mm"], silent) == ["10 mil"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_study_ends_when_the_clusters_last_worker_is_gone(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_RESTART_SECONDS", 0.3)
    monkeypatch.setattr(executors, "_CENSUS_SECONDS", 0.05)
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    messages = []

    def lose_the_worker(fraction, message):
        messages.append(message)
        if len(messages) == 2:
            cluster.scale(0)

    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **loopback
        ) as cluster,
        executors.cluster_executor(cluster.scheduler_address) as executor,
        pytest.raises(rf.InputError, match="last worker was lost"),
    ):
        executors.run_all(lambda *_: time.sleep(0.2), range(50), lose_the_worker, executor)
    assert messages[-1].endswith("waiting for a worker")
