"""The servers that Drawbar starts, whatever lies in the working folder, and a real Dask cluster: all on 127.0.0.1."""

import os
import signal
import socket

import pandas as pd
import pytest

import drawbar
from drawbar.flows.server import NO_TELEMETRY
from tests.flows.asking import ask
from tests.support import ROOT, Railway, exact_runs, finish, start, until

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("prefect")]


def test_a_schedule_fires_and_publishes(campaign, tmp_path, prefect_home, decoys):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}/api"
    campaign("inbox/good")
    campaign("inbox/bad", base=False, runs=exact_runs(section="Q"))
    server = start("serve", "inbox", "--interval", 5, "--settle", 1, "--port", port, PREFECT_HOME=prefect_home)
    try:
        until(lambda: (tmp_path / "inbox" / "bad.problems.txt").exists() or server.poll() is not None)
        assert Railway(tmp_path / "drawbar-store").rating().adjusted_t == 1157
        until(
            lambda: any(
                "Refused bad" in artifact["data"] and "Took good" in artifact["data"]
                for artifact in ask(url, "artifacts")
            )
        )
        until(lambda: any("Nothing changed" in artifact["data"] for artifact in ask(url, "artifacts")))
        flows = {flow["name"] for flow in ask(url, "flows")}
        assert flows >= {f"drawbar-{name}" for name in ("inbox", "run", "ingest", "calibrate", "publish", "report")}
    finally:
        server.send_signal(signal.SIGTERM)
        answer = finish(server)
    assert answer.status == 0, answer.err
    assert "Traceback" not in answer.err
    assert "Took good" in answer.out
    assert len(Railway(tmp_path / "drawbar-store").view("releases")) == 1
    with pytest.raises(OSError, match="refused"):
        ask(url, "flows")


def die_in_the_first_log(marker):
    from drawbar.pipeline.stages import logs

    keep = logs._keep

    def keep_or_die(*arguments):
        try:
            os.mkdir(marker)  # noqa: PTH102
        except FileExistsError:
            return keep(*arguments)
        return os.kill(os.getpid(), signal.SIGKILL)

    logs._keep = keep_or_die


def test_dask_gives_the_same_results_though_a_worker_is_killed(demo, tmp_path, prefect_home, decoys):
    distributed = pytest.importorskip("distributed")
    environment = NO_TELEMETRY | {"PREFECT_HOME": str(prefect_home), "PYTHONPATH": str(ROOT)}
    options = {
        "processes": True,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
        "env": environment,
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.run(die_in_the_first_log, str(tmp_path / "died"))
        answer = finish(
            start(
                "run", drawbar.example(), "--no-report", "--dask", cluster.scheduler_address, PREFECT_HOME=prefect_home
            )
        )
    assert answer.status == 0, answer.err
    assert (tmp_path / "died").exists()
    for view in ("run_results", "ratings"):
        pd.testing.assert_frame_equal(Railway(tmp_path / "drawbar-store").view(view), demo.view(view))
