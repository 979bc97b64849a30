"""A `state.json` that is lost, damaged, or older than its store."""

import shutil

import pytest

import drawbar
from drawbar.pipeline.stages import publish
from drawbar.pipeline.store.recovery.stale_state import StaleStateWarning
from tests.support import LOG, Railway, snapshot, write_campaign

pytestmark = pytest.mark.filterwarnings("ignore::drawbar.pipeline.store.recovery.stale_state.StaleStateWarning")
MORE = {
    "effort": "locomotive,speed_kmh,drawbar_kgf\nL,16,15000",
    "runs": "run,section,cars,train_mass_t,exclude\nA,S,20,750,yes",
    "logs": {"A": LOG},
}
STRONGEST = "locomotive,speed_kmh,drawbar_kgf\nL,16,19000"
OTHER = "section,speed_kmh,ruling_grade_permille\nT,16,10"


def statuses(railway):
    return dict(railway.view("releases")[["release", "status"]].to_numpy())


def backed_up(railway):
    """Returns what restores the state as it is now."""
    state = railway.store / "state.json"
    content = state.read_bytes()
    return lambda: state.write_bytes(content)


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """A copy of one store after each of three releases, the last of them held. The campaigns' files are gone."""
    root = tmp_path_factory.mktemp("history")
    railway = Railway(root / "store")
    steps = [("base", {}, None), ("more", MORE, None), ("strongest", {"effort": STRONGEST}, 10)]
    for number, (name, tables, hold_pct) in enumerate(steps, 1):
        railway.add(write_campaign(root / name, base=number == 1, **tables), max_raise_pct=hold_pct)
        shutil.rmtree(root / name)
        shutil.copytree(railway.store, root / str(number))
    return root


@pytest.fixture
def at_release(history, tmp_path, monkeypatch):
    """Gives that store at a release, and what restores its state to that of the first."""

    def copy(number):
        store = shutil.copytree(history / str(number), tmp_path / "store")
        monkeypatch.setenv("DRAWBAR_STORE", str(store))
        return Railway(store), lambda: shutil.copyfile(history / "1" / "state.json", store / "state.json")

    return copy


def test_newer_releases_are_kept_and_named_and_their_ids_not_reused(at_release, campaign, cli):
    built, restore = at_release(2)
    restore()
    kept = {name: snapshot(built.store / name) for name in ("releases/r0002", "lake/campaigns", "lake/shared")}
    for arguments in (["ratings"], ["query", "FROM ratings"], ["releases"], ["verify"]):
        answer = cli(*arguments)
        assert answer.err.count("does not know of release r0002") == 1
        assert answer.status == (2 if arguments == ["verify"] else 0)
    assert cli("releases", "--format", "json").json[1]["status"] == "not in state.json"
    with pytest.warns(StaleStateWarning, match="verify --repair"):
        drawbar.ratings()
    answer = cli("run", campaign("other", base=False, sections=OTHER), "--direct")
    assert "Published release r0003" in answer.out
    assert "release r0002" in answer.err
    assert "may be out of date" in (built.store / "reports" / "section-S.html").read_text(encoding="utf-8")
    for name, files in kept.items():
        assert files.items() <= snapshot(built.store / name).items()


@pytest.mark.parametrize("journal", [True, False])
def test_work_done_on_a_restored_state_is_joined_with_what_it_missed(at_release, campaign, cli, journal):
    built, restore = at_release(2)
    restore()
    if not journal:
        shutil.rmtree(built.store / "journal")
    built.add(campaign("other", base=False, sections=OTHER))
    answer = cli("verify", "--repair")
    assert answer.status == 0
    assert "The campaigns are: base, more, other.\nNo release was made from just these" in answer.out
    assert statuses(built) == {"r0001": "superseded", "r0002": "superseded", "r0003": "in force"}
    built.add([], force=True)
    assert built.rating(section="T").adjusted_t == 1257
    assert len(list((built.store / "journal").iterdir())) == 1


@pytest.mark.parametrize("journal", [True, False])
@pytest.mark.parametrize("fault", ["lost", "damaged", "stale"])
def test_repair_keeps_a_held_release_held_and_needs_no_original_files(at_release, cli, fault, journal):
    built, restore = at_release(3)
    state = built.store / "state.json"
    {"lost": state.unlink, "damaged": lambda: state.write_text("{"), "stale": restore}[fault]()
    before = [state.read_bytes()] if state.exists() else []
    if not journal:
        shutil.rmtree(built.store / "journal")
    assert "verify --repair" in cli("verify").err
    answer = cli("verify", "--repair")
    assert answer.status == 0
    assert "r0002 is in force" in answer.out
    assert statuses(built) == {"r0001": "superseded", "r0002": "in force", "r0003": "held"}
    assert [path.read_bytes() for path in built.store.glob("state.before-repair-*")] == before
    assert cli("withdraw", "strongest", "--no-report").status == 0
    assert (built.rating().adjusted_t, built.sql("SELECT count(*) FROM samples").iloc[0, 0]) == (1257, 200)


@pytest.mark.parametrize(("decision", "rating"), [("rollback", 1157), ("approve", 1257)])
@pytest.mark.parametrize("journal", [True, False])
def test_a_decision_outlives_the_state(built, campaign, cli, decision, rating, journal):
    more = campaign("more", base=False, **MORE)
    built.add(more, max_raise_pct=1 if decision == "approve" else None)
    restore = backed_up(built)
    cli(decision)
    if journal:
        restore()
        assert {"rollback": "the rollback to r0001", "approve": "the approval of r0002"}[decision] in cli("verify").err
    else:
        (built.store / "state.json").unlink()
        shutil.rmtree(built.store / "journal")
    assert f"{decision} r000" in cli("verify", "--repair").out
    assert (built.add(more).status, built.rating().adjusted_t) == ("unchanged", rating)


def test_a_hold_that_the_state_has_forgotten_still_guards(built, campaign):
    restore, strongest = backed_up(built), campaign(base=False, effort=STRONGEST)
    built.add(strongest, max_raise_pct=10)
    restore()
    assert (built.add(strongest).status, built.rating().adjusted_t) == ("held", 1157)


def test_a_restored_state_finds_a_campaign_that_was_since_replaced(built, campaign):
    restore = backed_up(built)
    built.add(campaign("base", effort=STRONGEST))
    restore()
    assert (built.add([], force=True).release, built.rating().adjusted_t) == ("r0003", 1157)


def test_a_release_that_was_never_committed_is_not_brought_back(built, campaign, cli, monkeypatch, tmp_path):
    seal = publish.seal

    def copied_as_if_killed(*arguments):
        sealed = seal(*arguments)
        shutil.copytree(built.store, tmp_path / "killed")
        return sealed

    monkeypatch.setattr(publish, "seal", copied_as_if_killed)
    built.add(campaign(base=False, **MORE))
    killed = tmp_path / "killed"
    (killed / "releases" / "r0002" / "mine.txt").write_text("mine")
    assert cli("verify", "--store", killed).status == 0
    (killed / "state.json").unlink()
    assert "Listed again: r0001." in cli("verify", "--repair", "--store", killed).out
    assert [path.name for path in (killed / "releases" / "r0002").iterdir()] == ["mine.txt"]
    assert not (killed / "work").exists()
    assert not (killed / "lake" / "logs").exists()


def test_a_sound_state_is_left_alone_and_so_is_a_folder_that_is_no_store(built, cli, tmp_path):
    before = snapshot(tmp_path)
    assert "left as it is" in cli("verify", "--repair").out
    assert "no releases to rebuild" in cli("verify", "--repair", "--store", "base").err
    assert snapshot(tmp_path) == before


def test_a_release_whose_manifest_is_damaged_is_kept_and_not_listed(at_release, cli):
    built, _ = at_release(2)
    manifest = built.store / "releases" / "r0002" / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"margin_pct": 0', '"margin_pct": 1'))
    (built.store / "state.json").unlink()
    shutil.rmtree(built.store / "journal")
    answer = cli("verify", "--repair")
    assert (answer.status, statuses(built)) == (2, {"r0001": "in force"})
    assert "r0002 cannot be listed" in answer.out
    assert len(list((built.store / "lake" / "logs").iterdir())) == 1


@pytest.mark.parametrize("lost", [True, False])
def test_format_1_is_rebuilt_from_its_manifests(old, cli, lost):
    (old.store / "state.json").unlink()
    if not lost:
        shutil.copy(old.store.parent / "state-at-r0001.json", old.store / "state.json")
    assert cli("verify", "--repair").status == 0
    assert statuses(old) == {"r0001": "superseded", "r0002": "in force", "r0003": "held"}
    assert cli("withdraw", "strongest", "--no-report").status == 0
    assert old.sql("SELECT count(*) FROM samples").iloc[0, 0] == 200


def test_a_run_on_a_restored_state_of_format_1_keeps_the_lake(old, campaign, cli):
    shutil.copy(old.store.parent / "state-at-r0001.json", old.store / "state.json")
    lake = snapshot(old.store / "lake")
    assert old.add(campaign("other", base=False, sections=OTHER)).release == "r0004"
    assert lake.items() <= snapshot(old.store / "lake").items()
    assert "base, stronger, strongest, other." in cli("verify", "--repair").out
    assert list(statuses(old).values()) == ["superseded", "superseded", "never approved", "in force"]


def test_a_rise_of_format_1_that_nothing_vouches_for_is_held(old, cli):
    for name in ("releases/r0003", "reports"):
        shutil.rmtree(old.store / name)
    (old.store / "state.json").unlink()
    assert "r0002 is held" in cli("verify", "--repair").out
    assert old.rating().adjusted_t == 1157
