import pytest

import mechkit


@pytest.fixture
def proved(monkeypatch):
    """The result of the prover alone: no search follows it, and no witness is shrunk."""
    monkeypatch.setattr("mechkit.checking.checker.search", lambda *_, **__: None)
    monkeypatch.setattr("mechkit.checking.proof.schedule.search", lambda *_, **__: None)
    monkeypatch.setattr("mechkit.checking.search.shrinking.shrinker.Shrinker.shrink", lambda _: 0)

    def prove(rule, claim, domain="agents=1..2", **options):
        return mechkit.check(rule, claim, prove=True, domain=domain, **options).results[0]

    return prove
