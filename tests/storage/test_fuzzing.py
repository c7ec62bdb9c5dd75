"""Whatever the bytes, a parser gives a result or an InputError. Findings are kept as examples."""

import contextlib
import json
import struct
import zipfile
import zlib

import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fuzzyflux.analysis.session.spans import SpanReader
from fuzzyflux.core.errors import InputError
from fuzzyflux.core.limits import LARGEST_MARKER
from fuzzyflux.intake import Channel, Description, MarkerDecoder
from fuzzyflux.runtime.plan.loading import check_plan, open_plan
from fuzzyflux.runtime.settings.renaming import renamer
from fuzzyflux.storage import wire
from fuzzyflux.storage.models.model_file import load_model
from fuzzyflux.storage.readers.formats import read_recording
from fuzzyflux.storage.sessions.journal import journal_of

from ..support import P300, ROOT

ODD = st.sampled_from(
    [None, True, -1, 0, 2**70, 1e308, float("nan"), "", "x", "/", "\ud800", [], [[]], {}, {"a": 1}]
)
PLACE = st.integers(0, 10_000)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing")


def with_one_change(tree, place, value):
    """A copy of JSON data, with one of its entries replaced."""
    copy, slots = json.loads(json.dumps(tree)), []

    def collect(node):
        for key in node if isinstance(node, dict) else range(len(node)):
            slots.append((node, key))
            if isinstance(node[key], dict | list):
                collect(node[key])

    collect(copy)
    node, key = slots[place % len(slots)]
    node[key] = value
    return copy


@example([b"[" * 5000])
@example([b'{"label": "\\ud800"}'])
@example([b"x" * 10**6])
@example([b'{"label": "a", "duration": 1e21}'])
@given(
    st.lists(
        st.binary() | ODD.map(lambda v: json.dumps({"label": v, "duration": v}).encode()),
        min_size=1,
    )
)
def test_any_marker_becomes_a_short_event(cells):
    decoder = MarkerDecoder(Description("markers", [Channel()] * len(cells), 0))
    for event in map(renamer("target:1"), decoder.process([0], [cells])):
        assert len(event.label.encode()) + len(event.data.encode()) < 8 * LARGEST_MARKER
        span = SpanReader().read(event)
        assert span is None or span.start < span.stop < 2**63


@example(False, 1, None)
@example(False, 2, "")
@example(False, 5, 0)
@example(False, 5, 2**70)
@example(True, 2, float("nan"))
@given(st.booleans(), PLACE, ODD)
def test_a_journal_with_a_wrong_entry(folder, in_header, place, value):
    times = pd.to_datetime([0, 10**9])
    message = wire.encode(
        {
            "eeg": (pd.DataFrame({"Cz": [1.0, 2.0]}, times), {"rate": 1}),
            "events": (pd.DataFrame({"label": "a", "data": ""}, times), {}),
        }
    )
    end = 4 + int.from_bytes(message[:4], "little")
    attributes = {"format": "fuzzyflux-session", "format_version": 1, "simulated": 0}
    parts = [
        json.loads(message[4:end]),
        {"attributes": attributes, "host": "", "pid": 1, "since": 0},
    ]
    parts[in_header] = with_one_change(parts[in_header], place, value)
    entry, header = (json.dumps(part).encode() for part in parts)
    records = [header, len(entry).to_bytes(4, "little") + entry + message[end:]]
    path = folder / "a.h5"
    path.write_bytes(b"")
    journal_of(path).write_bytes(
        b"".join(struct.pack("<II", len(r), zlib.crc32(r)) + r for r in records)
    )
    with contextlib.suppress(InputError):
        assert read_recording(path).n_samples <= 2


@example(14, 1e308)
@example(24, 2**70)
@example(6367, -1)
@settings(max_examples=15)
@given(PLACE, ODD)
def test_a_model_with_a_wrong_entry(folder, place, value):
    with (
        zipfile.ZipFile(ROOT / "tests/formats/simulated-v1.model") as kept,
        zipfile.ZipFile(folder / "a.model", "w") as changed,
    ):
        for name in kept.namelist():
            content = kept.read(name)
            if name == "manifest.json":
                content = json.dumps(with_one_change(json.loads(content), place, value))
            changed.writestr(name, content)
    with contextlib.suppress(InputError):
        model = load_model(folder / "a.model")
        assert all(isinstance(name, str) for name in model.channels)
        assert model.rate > 0
        assert all(isinstance(node.lineage, dict) for node in model.nodes.values())


@pytest.fixture(scope="module")
def graphs():
    return open_plan(P300, {"SOURCE": "sim"}).application.graphs


@pytest.mark.parametrize(
    "graph",
    [
        "x",
        {
            "id": "a",
            "nodes": [
                {
                    "id": "b",
                    "module": "fuzzyflux.nodes.session.bus",
                    "class": "Subscribe",
                    "params": {"topics": True},
                }
            ],
        },
    ],
)
def test_a_graph_with_an_entry_of_the_wrong_type(folder, graph):
    (folder / "b.yaml").write_text(json.dumps({"graphs": [graph]}, indent=1))
    with pytest.raises(InputError, match="mapping|must be a list"):
        open_plan(folder / "b.yaml", {})


@settings(max_examples=15)
@given(PLACE, ODD)
def test_a_graph_with_a_wrong_entry(folder, graphs, place, value):
    changed = with_one_change({"graphs": graphs}, place, value)
    (folder / "a.yaml").write_text(json.dumps(changed, indent=1))
    with contextlib.suppress(InputError):
        check_plan(open_plan(folder / "a.yaml", {}))
