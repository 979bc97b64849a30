"""Which observed trains are put to the ratings."""

RUNS = "run,section,cars,train_mass_t,drawbar_kgf,locomotive\nR1,S,20,900,10500,L\nR2,S,20,500,6300,L"


def test_a_run_that_a_later_campaign_copies_is_replayed_once(book):
    rated = book({"runs": RUNS}, runs=RUNS)
    assert len(rated.view("run_results")) == 4
    assert sorted(rated.view("evidence_check")["train"]) == ["R1", "R2"]
