"""What is decided before Prefect starts."""

import os

import pytest

import drawbar
from drawbar.flows.server import NO_TELEMETRY, find_server, find_settings
from tests.processes import finish, start
from tests.support import exact_runs

PROFILES = """
active = "team"
[profiles.team]
PREFECT_API_URL = "http://127.0.0.1:1/api"
PREFECT_API_ENABLE_HTTP2 = true
PREFECT_SERVER_ANALYTICS_ENABLED = true
[profiles.bare]
"""


@pytest.fixture(autouse=True)
def profiles(tmp_path, monkeypatch):
    for name in ("PREFECT_HOME", "PREFECT_PROFILES_PATH", "PREFECT_PROFILE"):
        monkeypatch.delenv(name, raising=False)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    path = tmp_path / ".prefect" / "profiles.toml"
    path.parent.mkdir()
    path.write_text(PROFILES)
    return path


@pytest.mark.parametrize("variables", [{}, {"PREFECT_PROFILE": "team"}, {"PREFECT_HOME": ".prefect"}])
def test_a_profile_is_used_only_when_named(monkeypatch, variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert find_server(find_settings(None)).own_port
    assert find_server(find_settings("team")).url == "http://127.0.0.1:1/api"
    assert find_settings("team").environment["PREFECT_API_ENABLE_HTTP2"] == "true"


def test_a_named_profile_replaces_the_environments_server_and_its_key(monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", "http://127.0.0.1:2/api")
    monkeypatch.setenv("PREFECT_API_KEY", "for the other server")
    assert find_server(find_settings(None), persistent=True).url == "http://127.0.0.1:2/api"
    assert find_settings("team").url == "http://127.0.0.1:1/api"
    assert "PREFECT_API_KEY" not in find_settings("team").environment
    assert find_settings("bare").url is None


def test_telemetry_is_off_whatever_is_set(monkeypatch):
    monkeypatch.setenv("DO_NOT_TRACK", "0")
    before = dict(os.environ)
    assert NO_TELEMETRY.items() <= find_settings("team").environment.items()
    assert os.environ == before


@pytest.mark.parametrize("command", [["run", "campaign"], ["demo"], ["serve", ".", "--interval", 5]])
def test_an_unknown_profile_is_refused_with_the_nearest(cli, command):
    answer = cli(*command, "--prefect-profile", "taem")
    assert answer.status == 2
    assert "no Prefect profile 'taem'" in answer.err
    assert "Did you mean 'team'" in answer.err


def test_a_profile_that_cannot_be_used_is_explained(profiles):
    with pytest.raises(drawbar.DrawbarError, match="cannot go with"):
        drawbar.run([], direct=True, prefect_profile="team")
    profiles.write_text("[profiles")
    with pytest.raises(drawbar.DrawbarError, match="cannot be read"):
        drawbar.run([], prefect_profile="team")
    profiles.unlink()
    with pytest.raises(drawbar.DrawbarError, match="prefect profile create"):
        drawbar.run([], prefect_profile="team")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--cron", "0 5 * * *", "--timezone", "America/Santiag"], "Did you mean 'America/Santiago'"),
        (["--interval", 5, "--timezone", "UTC"], "Give --cron"),
    ],
)
def test_a_wrong_time_zone_is_refused(cli, flags, message):
    answer = cli("serve", ".", *flags)
    assert (answer.status, message in answer.err) == (2, True)


def test_prefect_is_not_reached_until_there_is_work_for_it(campaign, tmp_path):
    campaign("good")
    campaign("bad", runs=exact_runs(section="Q"))
    code = """
import sys, drawbar, drawbar.flows
assert dir(drawbar.flows) == ["recalibrate", "watch_inbox"]
drawbar.run("good", direct=True, report=False)
assert drawbar.run("good", report=False).status == "unchanged"
try:
    drawbar.run("bad")
except drawbar.InputError:
    print("prefect" in sys.modules)
"""
    assert finish(start(code=code)).out == "False\n"
    assert not (tmp_path / ".drawbar").exists()
