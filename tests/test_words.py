"""General code knows no experiment: its conditions come from the plan."""

import re
from pathlib import Path

from .support import ROOT

FOLDERS = (
    "analysis cli core dsp intake models nodes offline runtime simulation stimuli storage views"
)
#: Where the oddball is at home: a top folder, and a file's name anywhere below it.
ODDBALL = {
    "core": {"oddball.py"},  # its defaults
    "stimuli": {"ships.py", "scenery.py", "texts_en.yaml", "texts_de.yaml"},  # its task
    "simulation": {"participant.py", "presenter.py", "typist.py"},  # its simulated people
    # The nodes of those two, and its detectors that need no markers.
    "nodes": {"stimulus.py", "simulator.py", "sliding.py", "pulses.py"},
}
_WORDS = re.compile(r"(?i)non.?target|p300|(?<![a-z])ships?(?![a-z])")
#: An edge, a thread, a copy and a regressor have a target too. As a label, it is a text of its own.
_LABEL = re.compile(r"""(?<!\[)["']target(["'](?!: )|:\w|/)|\bTARGET\b|\[["']target["'],""")


def names_the_oddball(line):
    return bool(_WORDS.search(line) or _LABEL.search(line))


def test_the_search_tells_a_label_from_an_innocent_word():
    guilty = ['x == "target"', "is_nontarget", "_SHIPS", "a P300", 'f("target:2")', "x.TARGET"]
    innocent = ['edge["target"]', '{"target": name}', "Thread(target=f)", "memberships", "shipped"]
    assert list(filter(names_the_oddball, guilty + innocent)) == guilty


def test_only_the_oddballs_own_files_name_it():
    found = [
        f"{path.relative_to(ROOT)}:{number}: {line.strip()}"
        for folder in FOLDERS.split()
        for path in sorted(Path(ROOT, folder).rglob("*"))
        if path.suffix in (".py", ".js", ".css", ".html", ".yaml")
        and path.name not in ODDBALL.get(folder, ())
        for number, line in enumerate(path.read_text("utf-8").splitlines(), 1)
        if names_the_oddball(line)
    ]
    assert found == []
