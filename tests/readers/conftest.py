"""Reading a table, or a whole instance, from given contents."""

import json

import pytest

import wearout


def _save(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())


@pytest.fixture
def read(folder):
    def read(content, table=wearout.Records, **settings):
        _save(folder / "t.csv", content)
        return wearout.read_table("t.csv", table, **settings)

    return read


@pytest.fixture
def load(folder):
    """The instance names its table "t.csv"."""

    def load(content, document=(), **keys):
        _save(folder / "t.csv", content)
        _save(folder / "instance.json", json.dumps({"kind": "lifetime-fit", **dict(document), **keys}))
        return wearout.load("instance.json")

    return load
