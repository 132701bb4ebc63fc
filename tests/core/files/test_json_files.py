import json

import pytest

import mechkit
from mechkit.files.json_files import read_json
from mechkit.files.limits import JSON_DEPTH

MARKET = '{"kind": "single_item",\r\n "agents": [{"id": "José", "value": 7}]}'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", ["market.JSON", "market.txt"])
def test_json_reads_in_any_encoding_and_under_any_name(encoding, name, write, bids):
    assert bids(write(MARKET, name, encoding)) == [("José", 7)]


@pytest.mark.parametrize(
    ("value", "told"),
    [
        ('7, "v\\u0061lue": 8', ", line 2: duplicate key 'value'"),
        ("NaN", ", line 2: NaN is not a finite number"),
        ("-Infinity", ", line 2: -Infinity is not a finite number"),
        ("1e999", ", line 2: 1e999 is not a finite number"),
        ("9" * 400, ", line 2: 99999999999999999999... is not a finite number"),
        ("9" * 5000, ", line 2: 99999999999999999999... is not a finite number"),
        ('"\\ud800"', ", line 2: text holds half of a Unicode character"),
        ("[" * 100 + "]" * 100, ", line 2: nested deeper than the limit"),
        ("[" * 100_000, ", line 2: nested deeper than the limit"),
        ("7,", ", line 2, column"),
        ("-7", ": agents[0]: value must not be negative"),
        ('7, "valeu": 1', ": agents[0]: unknown field 'valeu'; did you mean 'value'?"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_has_its_place(value, told, write, bids, refusal):
    assert refusal(bids, write(MARKET.replace("7", value), "m.json")).startswith(f"m.json{told}")


def test_what_only_looks_suspect_is_read(write):
    deep = json.loads("[" * (JSON_DEPTH - 1) + "]" * (JSON_DEPTH - 1))
    data = {"NaN": "1e999 [[ \\", "a": {"a": 1e308}, "b": {"a": "😀"}, "seed": 2**64, "deep": deep}
    assert read_json(write(json.dumps(data), "m.json")) == data


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("", "the file is empty"),
        ("7", "expected a JSON object"),
        ("[]", "expected a JSON object"),
        ('{"kind": "single_itme"}', "did you mean 'single_item'?"),
        ('{"kind": []}', "expected the name of a kind"),
        ('{"fruit": 1}', "the fields fit no kind of market"),
        ('{"kind": "single_item", "format": 2}', "this release reads format 1"),
        ('{"kind": ', "the file ends too soon"),
    ],
)
def test_json_that_is_no_market(text, told, write, refusal):
    message = refusal(mechkit.load_market, write(text, "m.json"))
    assert message.startswith("m.json") and told in message
