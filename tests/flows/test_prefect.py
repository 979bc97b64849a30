"""The server that `drawbar serve` starts on 127.0.0.1, whatever lies in the working folder."""

import signal
import socket

import pytest

from tests.flows.asking import ask
from tests.processes import finish, start, until
from tests.support import Railway, exact_runs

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
