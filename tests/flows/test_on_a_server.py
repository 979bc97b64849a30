"""Drawbar as a Prefect user meets it. These tests share one server on 127.0.0.1."""

import os
import re
import signal
import subprocess
import sys

import pandas as pd
import pytest

from drawbar.flows.server import NO_TELEMETRY, find_server, find_settings, running
from drawbar.pipeline.simulate.railway import Scenario, simulate
from drawbar.pipeline.store.state import Store
from tests.flows.asking import ask
from tests.processes import finish, start, until
from tests.support import ROOT, Railway, exact_runs

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("prefect")]
IMPORTED = """
import errno, os, pathlib, pytest, drawbar
from drawbar.pipeline.stages import calibrate
before = dict(os.environ)
from drawbar.flows import recalibrate, watch_inbox

fit, tries = calibrate.fit_network, []
def fit_network(work):
    tries.append(work)
    if len(tries) == 1:
        raise OSError(errno.EIO, "Input/output error")
    fit(work)
calibrate.fit_network = fit_network

assert recalibrate("good", pathlib.Path("store"), report=False).status == "published"
assert len(tries) == 2, "a passing fault is retried"
with pytest.raises(drawbar.InputError):
    recalibrate([pathlib.Path("bad")], "store")
with pytest.raises(drawbar.DrawbarError, match="impossible resistance"):
    recalibrate(["impossible"], "store")
assert len(tries) == 3, "bad data is not"
with pytest.raises(drawbar.DrawbarError, match="no language"):
    recalibrate(["good"], "store", lang="xx")
assert watch_inbox("inbox", "new-store") is None
assert os.environ == before
"""
GUEST = """
import logging, os, sys, pytest, drawbar

def process():
    loggers = [logging.getLogger(name) for name in ("", "prefect", "prefect.flow_runs")]
    return dict(os.environ), os.getcwd(), [(each.level, [(h, h.level) for h in each.handlers]) for each in loggers]

before, lines = process(), []
assert drawbar.run("good", report=False, prefect_profile="team", progress=lines.append).status == "published"
assert lines == ["Reading tables", "Starting Prefect", "Calibrating", "Publishing"]
assert process() == before and "prefect" not in sys.modules

from prefect import flow, get_run_logger
from prefect.settings import get_current_settings

@flow
def mine():
    before = process(), get_current_settings().model_dump()
    with pytest.raises(drawbar.DrawbarError, match="impossible resistance"):
        drawbar.run("impossible", prefect_profile="team")
    assert (process(), get_current_settings().model_dump()) == before
    get_run_logger().info("My own log line")

mine()
"""


@pytest.fixture(scope="module")
def url(prefect_home):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_HOME", str(prefect_home))
        patch.delenv("PREFECT_API_URL", raising=False)
        server = find_server(find_settings(None))
    with running(server):
        yield server.url


@pytest.fixture(autouse=True)
def _a_prefect_user(url, tmp_path, monkeypatch):
    """Whose active profile, `team`, names the server."""
    (tmp_path / "home").mkdir()
    (tmp_path / "home" / "profiles.toml").write_text(f'active = "team"\n[profiles.team]\nPREFECT_API_URL = "{url}"\n')
    ours = {"PREFECT_HOME": tmp_path / "home", "PYTHONPATH": ROOT, "no_proxy": "127.0.0.1"}
    for name, value in (NO_TELEMETRY | ours).items():
        monkeypatch.setenv(name, str(value))
    yield
    assert not list((tmp_path / "home").glob("*.db")), "another server was started"


def subflows_of(url, run):
    names = {flow["id"]: flow["name"] for flow in ask(url, "flows")}
    runs = ask(url, "flow_runs", flow_runs={"parent_flow_run_id": {"any_": [run["id"]]}}, sort="START_TIME_ASC")
    return [names[each["flow_id"]] for each in runs]


def test_imported_flows_retry_refuse_and_configure_nothing(campaign, tmp_path, url):
    campaign("good")
    campaign("bad", base=False, runs=exact_runs(section="Nowhere"))
    campaign("impossible", base=False, runs=exact_runs(f=90))
    (tmp_path / "inbox").mkdir()
    answer = finish(start(code=IMPORTED))
    assert answer.status == 0, answer.err
    assert Railway(tmp_path / "store").rating().adjusted_t == 1157
    assert any("## Refused" in each["data"] and "Nowhere" in each["data"] for each in ask(url, "artifacts"))


def test_run_leaves_its_callers_process_as_it_was(campaign):
    campaign("good")
    campaign("impossible", base=False, runs=exact_runs(f=90))
    answer = finish(start(code=GUEST))
    assert answer.status == 0, answer.err
    assert "My own log line" in answer.err
    assert "Traceback" not in answer.err


def test_the_documented_deployment_publishes_from_a_work_pool(campaign, tmp_path, url):
    section = (ROOT / "docs" / "operating.md").read_text(encoding="utf-8").partition("### On a work pool")[2]
    deployments, commands = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)[:2]
    (tmp_path / "prefect.yaml").write_text(deployments.replace("/srv", str(tmp_path)))
    campaign("spring")
    for line in commands.splitlines():
        once = ["--run-once"] if "worker start" in line else []
        done = subprocess.run([sys.executable, "-m", *line.split(), *once], capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stdout + done.stderr
    assert Railway(tmp_path / "store").rating().adjusted_t == 1157
    found = {each["name"]: each for each in ask(url, "deployments")}
    for name in ("spring", "inbox"):
        assert all(each["description"] for each in found[name]["parameter_openapi_schema"]["properties"].values())
    [run] = ask(url, "flow_runs", deployments={"name": {"any_": ["spring"]}})
    assert run["state_type"] == "COMPLETED"
    assert subflows_of(url, run) == [f"drawbar-{stage}" for stage in ("ingest", "calibrate", "publish", "report")]


NEVER_ENDING_FIT = """
import pathlib, sys, time

if "drawbar.flows.child" in sys.orig_argv:
    from drawbar.pipeline.stages import calibrate

    def fit_network(folder):
        pathlib.Path(__file__).with_name("fitting").touch()
        while True:
            time.sleep(0.05)

    calibrate.fit_network = fit_network
"""
"""As `sitecustomize`, it holds the process that runs Prefect in mid-run, so that Ctrl-C cannot come too late."""


def test_ctrl_c_stops_a_run_and_publishes_nothing(campaign, tmp_path, url):
    hook = tmp_path / "hook"
    hook.mkdir()
    (hook / "sitecustomize.py").write_text(NEVER_ENDING_FIT)
    process = start("run", campaign(), PREFECT_API_URL=url, PYTHONPATH=os.pathsep.join([str(hook), str(ROOT)]))
    try:
        until(lambda: (hook / "fitting").exists() or process.poll() is not None)
    finally:
        process.send_signal(signal.SIGINT)
        answer = finish(process)
    assert (answer.status, "Traceback" in answer.err) == (130, False), answer.err
    assert not Store(tmp_path / "drawbar-store").state(must_exist=False).releases


def test_serve_gives_its_cron_a_time_zone(url):
    def schedules():
        deployments = ask(url, "deployments", deployments={"name": {"like_": "inbox-"}})
        return [each["schedule"] for found in deployments for each in found["schedules"] if "cron" in each["schedule"]]

    process = start("serve", ".", "--cron", "0 5 1 1 *", "--timezone", "America/Santiago", "--prefect-profile", "team")
    try:
        until(lambda: schedules() or process.poll() is not None)
    finally:
        process.send_signal(signal.SIGINT)
        answer = finish(process)
    assert answer.status == 0, answer.err
    assert [(each["cron"], each["timezone"]) for each in schedules()] == [("0 5 1 1 *", "America/Santiago")]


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


def test_dask_gives_the_same_results_though_a_worker_is_killed(cli, tmp_path, monkeypatch, url, decoys):
    distributed = pytest.importorskip("distributed")
    folder = simulate(Scenario(sections=1, section_km=5, cold_runs=0, adhesion_tests=0)).write(tmp_path / "spring")
    monkeypatch.setenv("PREFECT_API_URL", url)
    options = {
        "processes": True,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.run(die_in_the_first_log, str(tmp_path / "died"))
        answer = cli("run", folder, "--no-report", "--dask", cluster.scheduler_address)
    assert answer.status == 0, answer.err
    assert (tmp_path / "died").exists()
    direct = Railway.publish(folder)
    for view in ("run_results", "ratings"):
        pd.testing.assert_frame_equal(Railway(tmp_path / "drawbar-store").view(view), direct.view(view))
