import types

import attrs
import pytest

import mechkit
from mechkit.registry import Registry
from mechkit_plugins.auctions import SingleItem

GOOD = """
import mechkit
from mechkit_plugins.auctions import SingleItem

@mechkit.mechanism(SingleItem, name="{name}")
def rule(market):
    return mechkit.Outcome()

@mechkit.hookimpl
def mechkit_mechanisms():
    return [rule]
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out a distribution on the path, as pip would."""
    monkeypatch.syspath_prepend(tmp_path)

    def lay_out(name, source):
        (tmp_path / f"{name}.py").write_text(source)
        info = tmp_path / f"{name}-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[mechkit]\nplugin = {name}\n")

    return lay_out


def test_broken_and_clashing_plugins_are_named_and_the_rest_load(install):
    install("a_broken", "raise RuntimeError('no licence')")
    install("a_clashing", GOOD.format(name="second_price"))
    install("a_exiting", "raise SystemExit(3)")
    install("z_good", GOOD.format(name="no_sale"))
    registry = Registry()
    with pytest.warns(mechkit.PluginWarning):
        registry.load_installed()
    broken, clashing, exiting = registry.problems
    assert "'a_broken.plugin'" in broken and "no licence" in broken
    assert "'a_clashing.plugin'" in clashing and "'mechkit.auctions'" in clashing
    assert "'a_exiting.plugin'" in exiting
    assert registry.sections["mechanisms"]["second_price"].plugin == "mechkit.auctions"
    assert registry.find("mechanisms", "no_sale").name == "no_sale"


def test_a_plugin_keeps_a_name_that_the_first_release_left_free(install):
    install("early", GOOD.format(name="reverse_first_price"))
    registry = Registry()
    registry.load_installed()
    assert not registry.problems
    assert registry.sections["mechanisms"]["reverse_first_price"].plugin == "early.plugin"
    assert registry.sections["properties"]["monotone"].item.replaceable
    assert registry.sections["markets"]["procurement"].item.replaceable
    assert not registry.sections["properties"]["truthful"].item.replaceable


def plugin(**hooks):
    module = types.ModuleType("plugin")
    vars(module).update({name: mechkit.hookimpl(hook) for name, hook in hooks.items()})
    return module


@pytest.mark.parametrize(
    ("hooks", "message"),
    [
        ({}, "provides nothing"),
        ({"mechkit_mechanism": lambda: None}, "did you mean 'mechkit_mechanisms'"),
        ({"mechkit_markets": lambda extra: []}, "was refused"),
        ({"mechkit_markets": lambda: 1 / 0}, "failed in mechkit_markets: ZeroDivisionError"),
        ({"mechkit_mechanisms": lambda: [print]}, "is not a mechkit.Mechanism"),
        ({"mechkit_markets": lambda: [mechkit.Market]}, "it has no name"),
    ],
)
def test_each_fault_of_a_plugin_is_told(hooks, message):
    with pytest.warns(mechkit.PluginWarning, match=message):
        Registry().add(plugin(**hooks), "mine")


def test_an_entry_that_cannot_be_imported_names_its_plugin():
    registry = Registry()
    registry.add(plugin(mechkit_mechanisms=lambda: [mechkit.Entry("x", "absent:X")]), "mine")
    with pytest.raises(mechkit.InputError, match="plugin 'mine' cannot load 'x'"):
        registry.find("mechanisms", "x")


def test_the_decorator_registers_nothing():
    mechkit.mechanism(SingleItem, name="unlisted")(lambda market: mechkit.Outcome())
    assert "unlisted" not in [row["name"] for row in mechkit.catalogue().mechanisms]


@attrs.frozen
class Tiered(mechkit.Mechanism[SingleItem]):
    tiers: tuple[float, ...] = ()
    label: str = ""
    rounds: int | None = None
    strict: bool = False


def test_a_spec_gives_typed_parameters_and_reads_back():
    spec = 'tiers=[1.0,2.5],label="a,b",rounds=3,strict=true'
    rule = mechkit.get_mechanism(f"{__file__}::Tiered:{spec}")
    assert attrs.astuple(rule) == ((1.0, 2.5), "a,b", 3, True)
    assert rule.spec == f"tiered:{spec}"


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("second_prize", "unknown mechanism 'second_prize'; did you mean 'second_price'"),
        ("second_price:reserv=1", "unknown parameter 'reserv'; did you mean 'reserve'"),
        ("second_price:reserve=high", "reserve: expected a number, not 'high'"),
        ("second_price:reserve=-1", "reserve must not be negative"),
        ("second_price:reserve=nan", "reserve must be a finite number"),
        ("second_price:reserve", "expected key=value"),
        ("second_price:reserve=1,reserve=2", "given twice"),
        ("smup:ties=prority", "did you mean 'priority'"),
        ("absent.py::rule", "absent.py: no such file"),
        (f"{__file__}::Tierd", "did you mean 'Tiered'"),
        (f"{__file__}::plugin", "decorate it with"),
        (__file__, "name the mechanism in the file"),
    ],
)
def test_a_bad_spec_is_explained(spec, message):
    with pytest.raises(mechkit.InputError, match=message):
        mechkit.get_mechanism(spec)
