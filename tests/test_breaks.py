from scripts.break_proofs import ROOT, breaks


def test_every_break_still_applies_to_the_code():
    counts = {
        name: (ROOT / file).read_text().count(old) for name, (file, old, *_) in breaks().items()
    }
    assert {name: count for name, count in counts.items() if count != 1} == {}
