"""A run, a trial or an adhesion test is excluded, kept or restored with its reason, also by a later campaign."""

import pytest

import drawbar
from drawbar.pipeline.compare.judgements import new_judgements
from drawbar.pipeline.compare.snapshot import Snapshot
from drawbar.pipeline.messages.problems import InputError
from tests.pages import page_text
from tests.support import LOG, rows

HEADER = "run,section,cars,train_mass_t,drawbar_kgf,exclude"
STALL = "trial,section,locomotive,cars,train_mass_t,outcome\nT1,S,L,20,800,stalled"
SLIPS = rows(
    "test,locomotive,rail,outcome,tractive_kgf",
    *((f"A{n}", "L", "dry", "slip", kgf) for n, kgf in enumerate((30000, 30500, 31000, 31500, 32000, 9000))),
)


def runs(exclude=""):
    """Twelve on Ovalle's line, and X, which pulled a third more."""
    sound = [(f"R{n}", "S", 20, 400 + 60 * n, round(10.7 * (400 + 60 * n) + 1016 + n % 3), "") for n in range(12)]
    return rows(HEADER, *sound, ("X", "S", 20, 500, 8500, exclude))


@pytest.fixture
def judge(campaign):
    """Add a campaign, and give the verdicts of its notice."""

    def add(built, name=None, **tables):
        old = Snapshot(built.tables, built.settings)
        built.add(campaign(*filter(None, [name]), base=False, **tables))
        return [(own.name, own.verdict, own.reason) for own in new_judgements(old, Snapshot(built, built.settings))]

    return add


def test_a_later_campaign_excludes_a_run_by_its_name_and_takes_that_back(book, judge):
    built = book(runs=runs())
    before = built.ratings
    assert judge(built, runs="run,exclude,reason\nr3,yes,cell loose") == [("R3", "excluded", "cell loose")]
    assert not built.one("run_results", run="R3").used
    assert "cell loose" in built.one("run_results", run="R3").reason
    assert judge(built, runs=runs()) == [("R3", "excluded", "cell loose")]  # A copy does not bring it back.
    assert not built.view("run_results", run="R3")["used"].any()
    judge(built, runs="ensayo,excluir\nR3,no")
    assert list(built.view("run_results", run="R3")["used"]) == [True, False]
    assert built.ratings.equals(before)


def test_exclude_no_tells_of_keep_which_then_uses_the_run(book, judge):
    assert "not_excluded" not in book(runs=runs()).warnings
    built = book(runs=runs("no"))
    assert not built.one("run_results", run="X").used
    assert "`keep`" in built.one("warnings", code="not_excluded").message
    assert judge(built, runs="run,keep,reason\nX,yes,new bearings") == [("X", "kept", "new bearings")]
    result = built.one("run_results", run="X")
    assert result.used and "new bearings" in result.reason and "not_excluded" not in built.warnings


def test_a_stall_is_excluded_only_with_a_reason_and_counts_again_once_restored(book, judge):
    built = book(trials=STALL)
    lowered_t = built.rating().adjusted_t
    with pytest.raises(InputError, match="only with its reason"):
        judge(built, trials="trial,exclude\nT1,yes")
    judge(built, trials="trial,exclude,reason\nT1,yes,handbrake on")
    assert lowered_t < built.rating().adjusted_t == 1157
    assert "handbrake on" in built.one("evidence_check", train="T1").reason
    assert judge(built, trials="trial,exclude,reason\nT1,no,it was off") == [("T1", "restored", "it was off")]
    assert built.rating().adjusted_t == lowered_t


def test_an_adhesion_test_is_kept_against_the_fit(book, judge):
    built = book(adhesion=SLIPS)
    judge(built, adhesion="test,exclude\nA5,no")
    assert {"test_outlier", "not_excluded"} <= built.warnings
    judge(built, "review", adhesion="test,keep,reason\nA5,yes,leaves")
    assert "A5" in set(built.view("adhesion_results")["test"])
    assert tuple(built.one("adhesion_tests", test="A5")[["reason", "judged_in"]]) == ("leaves", "review")


def test_a_name_that_two_campaigns_use_needs_its_campaign(book, judge):
    built = book(runs=runs())
    judge(built, "autumn", runs=rows(HEADER, ("R3", "S", 20, 900, 10650, "")))
    with pytest.raises(InputError, match="autumn/R3"):
        judge(built, runs="run,exclude\nR3,yes")
    judge(built, runs="run,exclude\nautumn/R3,yes")
    assert list(built.view("run_results", run="R3")["used"]) == [True, False]


@pytest.mark.parametrize(
    ("sheet", "fault"),
    [
        ("run,exclude\nR33,yes", "no earlier campaign"),
        ("run,exclude,keep\nR3,yes,yes", "keep"),
        ("run,exclude\nR3,yes\nR4,", "cars"),
        ("run,section,cars,train_mass_t,exclude\nNew,S,20,,no", "blank"),
        ("run,section,cars,train_mass_t,exclude\nNew,S,20,700,no", "New"),
    ],
)
def test_a_row_that_names_nothing_is_refused(book, judge, sheet, fault):
    with pytest.raises(InputError, match=fault):
        judge(book(runs=runs()), runs=sheet)


def test_a_logged_run_is_excluded_without_its_files_and_the_pages_say_why(railway, campaign, cli, tmp_path):
    built = railway(runs="run,section,cars,train_mass_t\nA,S,20,750\nB,S,20,760", logs={"A": LOG, "B": LOG[:150]})
    built.add(campaign(base=False, runs="run,section,cars,train_mass_t,exclude,reason\nA,S,20,750,yes,<b>gale</b>"))
    assert list(built.view("run_results")["used"]) == [False, True]
    assert "Reason: <b>gale</b>" in cli("diff", "--store", built.store).out
    built.add(campaign(base=False, runs="run,keep\nB,yes"))
    for page in drawbar.report(tmp_path / "out", store=built.store):
        assert page.name == "dispatch.html" or "Reason: <b>gale</b>" in page_text(page)
