import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.core.errors import Cancelled, silent
from rfdesigner.studies.executors import cluster_executor, run_all
from rfdesigner.studies.sweep import sweep_table
from tests.study_cases import sweep_patch, template, tolerance_of


def swept(variables, **options):
    return sweep_patch(template("rectangle-probe").with_value(("studies", "sweep", "variables"), variables), **options)


def test_every_combination_is_what_the_project_would_give():
    family = swept({"L": {"start": 31, "stop": "3.3 cm", "points": 3}, "feed": [4, 6]})
    assert [list(row[:2]) for row in sweep_table(family).cells[1:4]] == [["31", "4"], ["31", "6"], ["32", "4"]]
    assert len(family.networks) == 6
    alone = rf.solve_patch(template("rectangle-probe", L=32, feed=6).patch())
    assert np.allclose(family.members[3].network.s, alone.network.s, atol=1e-9)
    assert family.members[3].band.bandwidth_hz == pytest.approx(alone.bandwidth_hz)


def test_a_member_that_cannot_be_drawn_is_named_and_the_rest_are_solved():
    family = swept({"feed": [30, 5]})
    assert [bool(member.network) for member in family.members] == [False, True]
    assert family.warnings[0].startswith("feed = 30 mm: not solved: port 1")
    with pytest.raises(rf.InputError, match="no member can be solved"):
        swept({"feed": [30, 31]})


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"L": {"start": 30}}, "variables.L.stop: is missing"),
        ({"L": {"start": 30, "stop": 31, "points": 1e9}}, "at most 500"),
        ({name: {"start": 30, "stop": 31, "points": 30} for name in "LW"}, "900 combinations"),
        ({"L": []}, "from 1 to 500 values"),
    ],
)
def test_refusals(variables, message):
    with pytest.raises(rf.InputError, match=message):
        swept(variables)


def test_cancelling_stops_the_runs_that_have_begun():
    begun = []

    def work(item, progress):
        begun.append(item)
        while True:
            progress(0, "")
            time.sleep(0.001)

    def progress(fraction, message):
        if begun:
            raise Cancelled

    with pytest.raises(Cancelled):
        run_all(work, range(1000), progress)
    assert len(begun) < 300


def test_any_executor_keeps_the_order():
    with ThreadPoolExecutor(3) as executor:
        assert run_all(lambda item, _: -item, range(600), silent, executor) == [-item for item in range(600)]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_cluster_gives_the_same_answers():
    distributed = pytest.importorskip("distributed")
    project = template("rectangle-inset").with_value(("studies", "tolerance"), {"runs": 2, "eps_r": 0, "h": 0})
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster,
        cluster_executor(cluster.scheduler_address) as executor,
    ):
        spread, family = tolerance_of(project, executor=executor), swept({"feed": [30, 5]}, executor=executor)
        assert cluster.scheduler.n_tasks >= 6
    assert spread.dips_hz == pytest.approx(tolerance_of(project).dips_hz, rel=1e-9)
    assert "off the metal" in family.members[0].error
    assert family.members[1].dip.f_hz == pytest.approx(swept({"feed": [5]}).members[0].dip.f_hz, rel=1e-9)


@pytest.mark.slow
def test_a_closed_port_is_named():
    pytest.importorskip("distributed")
    with socket.socket() as held:  # bound, so that nothing else can have it, and not listening
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(rf.InputError, match=f"{address}.: no Dask scheduler answers"), cluster_executor(address):
            pass
        with pytest.raises(rf.InputError, match="write it as tcp://"), cluster_executor(address.replace("tcp", "tpc")):
            pass


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with cluster_executor(" ") as executor:
        assert executor is None
    with pytest.raises(rf.InputError, match=r"rfdesigner\[cluster\]"), cluster_executor("tcp://127.0.0.1:1"):
        pass
