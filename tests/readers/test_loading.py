"""Instance files are read, or refused with the key and the fix."""

import copy
import json
import tomllib
from contextlib import suppress

import jsonschema
import pytest
from hypothesis import given, settings, strategies as st
from support import example, refusal

import wearout
from wearout.instances import examples as shipped
from wearout.instances.generators.generate import generate_document
from wearout.instances.readers.loading import from_document
from wearout.instances.readers.schema import json_schema
from wearout.models.core import kinds

TEXT = wearout.example_path("pump-seal").read_text().replace("EUR", "€")
DOCUMENTS = {name: tomllib.loads(wearout.example_path(name).read_text()) for name in shipped.examples()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", ["p.toml", "p.json"])
def test_files_saved_on_windows(folder, name, encoding):
    text = TEXT if name == "p.toml" else json.dumps(tomllib.loads(TEXT), indent=1, ensure_ascii=False)
    (folder / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert wearout.load(name).replace(sources=()) == example("pump-seal", currency="€", sources=())


def test_table_paths_start_at_the_instance_file(folder):
    (folder / "a/data").mkdir(parents=True)
    (folder / "a/data/r.csv").write_text("Life\n3\n5\n")
    (folder / "a/p.toml").write_text("kind = 'lifetime-fit'\ndata = 'data\\r.csv'")
    assert wearout.load("a/p.toml").data.time.tolist() == [3, 5]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TEXT.replace("failure_cost", "failure_cots"), ["failure_cots", "did you mean 'failure_cost'"]),
        (TEXT.replace("age-replacement", "age_replacement"), ["did you mean 'age-replacement'"]),
        (TEXT.replace("2.5", "2,5"), ["line", "decimal point"]),
        (TEXT.replace('"hour"', "“hour”"), ["straight quotes"]),
        (TEXT.replace("2.5", "nan"), ["lifetime.shape", "finite"]),
        (TEXT + "format = 2", ["format", "upgrade wearout"]),
        ("title = 'x'", ["'kind' is required"]),
        ("kind = 'lifetime-fit'\ndata = 'nowhere.csv'", ["nowhere.csv", "no such file"]),
        ("kind = 'lifetime-fit'\ndata = 'p.toml'\nsheet = 'a'", ["belongs with its table"]),
        ("a = " + "[" * 5000 + "]" * 5000, ["nesting"]),
        ('{"kind": "upgrade", "kind": "fleet"}', ["twice"]),
        ('{"a":' * 30 + "1" + "}" * 30, ["nesting"]),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_refusals_name_the_file(folder, text, words):
    (folder / "p.toml").write_text(text)
    refusal(lambda: wearout.load("p.toml"), "p.toml: ", *words)


def test_problems_are_frozen():
    with pytest.raises(ValueError, match="frozen"):
        example("pump-seal").criterion = "one-cycle"


@pytest.mark.parametrize("kind", kinds.BUILT_IN)
def test_the_schema_accepts_examples_and_generated_files(kind):
    documents = [generate_document(kind, 5), *(document for document in DOCUMENTS.values() if document["kind"] == kind)]
    assert len(documents) > 1
    for schema in (json_schema(kind), json_schema()):
        validator = jsonschema.Draft202012Validator(schema)
        for document in documents:
            validator.validate(json.loads(json.dumps(document, default=str)))  # editors take a TOML date as text
            assert not validator.is_valid(document | {"misspelt": 1})


def places(node, path=()):
    yield path
    for key, child in node.items() if isinstance(node, dict) else enumerate(node[:2]) if isinstance(node, list) else ():
        yield from places(child, (*path, key))


ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1e308,
    1e-308,
    10**400,
    float("nan"),
    float("inf"),
    "",
    "x",
    "1/0",
    [],
    [[]],
    [1, "a"],
    {},
    {"file": 3},
    {"data": []},
]


@settings(max_examples=600)
@given(
    st.sampled_from([(name, path) for name in DOCUMENTS for path in places(DOCUMENTS[name]) if path]),
    st.sampled_from(ODD_VALUES),
)
def test_any_value_is_accepted_or_refused(place, value):
    name, path = place
    node = document = copy.deepcopy(DOCUMENTS[name])
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = value
    with suppress(wearout.InputError):
        assert from_document(document, shipped.FOLDER).kind == DOCUMENTS[name]["kind"]


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "x = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a", ' "a" ', "'a.b'"])
def test_a_long_dotted_key_is_refused_before_it_is_parsed(form, part, folder, monkeypatch):
    monkeypatch.setattr("tomllib.loads", None)
    (folder / "p.toml").write_text('kind = "fleet"\n' + form.format(".".join([part] * 30_000)))
    refusal(lambda: wearout.load("p.toml"), "p.toml", "line 2", "nesting")


def test_dots_in_text_and_comments_are_no_key(folder):
    dots = ".".join("a" * 40)
    text = wearout.example_path("pump-seal").read_text().replace('title = "', f'# {dots}\ntitle = "{dots} \\" ')
    (folder / "p.toml").write_text(text)
    assert wearout.load("p.toml").title.startswith(dots)
