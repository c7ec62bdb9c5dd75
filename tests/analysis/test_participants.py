"""The table of participants, as people save it."""

import pytest

from fuzzyflux.analysis.study.participants import find_participants, match_codes, read_participants
from fuzzyflux.core.errors import InputError

TABLE = "participant_id\tgroup\tage\tsex\nsub-01\trested\t23.5\tf\nsub-02\tdeprived\tn/a\tm\n"


def read(folder, text, between=("group",), covariates=("age", "sex"), encoding="utf-8"):
    (folder / "participants.tsv").write_bytes(text.encode(encoding))
    return read_participants(find_participants([folder]), between, covariates)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace("\t", ",").replace("\n", "\r\n").replace("sub-0", ""),
        "Sleep study;;;\n\n" + TABLE.replace("\t", ";").replace(".", ",").replace("n/a", ""),
        TABLE.replace("participant_id", "Subject").replace("age", " Age ").replace("sub-", "S"),
        "file,person,group,age,sex\na,01,rested,23.5,f\nb,01,Rested.,23.50,f\nc,02,deprived,NA,m",
    ],
)
def test_each_person_gets_their_values_or_a_reason(tmp_path, text, encoding):
    design = read(tmp_path, text, encoding=encoding).design(["03", "02", "01"])
    assert design.values == {"01": {"group": "rested", "age": 23.5, "sex": "f"}}
    assert design.left_out == {
        "02": "participants.tsv gives no age for this person.",
        "03": "participants.tsv has no row for this person.",
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("group", "groups", "no column group. Did you mean groups?"),
        ("participant_id", "name", "needs a header with the column participant_id"),
        ("n/a", "31 y", "line 3: the age '31 y' is not a number"),
        ("n/a", "1,234", "line 3: the age 1,234 may have thousands or decimals"),
        ("sub-02", "sub-01", "line 3: 01 has the group deprived, and rested above"),
        ("sub-02", "", "line 3: the participant_id is empty"),
        ("sex", "Age", "two columns named age"),
        ("\tm", "\tm\tx", "line 3: there are more cells"),
    ],
)
def test_a_slip_is_refused_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TABLE.replace(old, new))


def test_a_rating_is_a_number_from_the_table_or_else_from_the_recordings(tmp_path):
    stated = read(tmp_path, "id,group,Karolinska\n1,2,7\n", covariates=["karolinska"])
    assert stated.design(["01"], {"01": 3}).values == {"01": {"group": "2", "karolinska": 7}}
    design = read_participants(None, [], ["Karolinska"]).design(["01", "02"], {"01": 3.5})
    assert design.values == {"01": {"karolinska": 3.5}} and list(design.left_out) == ["02"]
    with pytest.raises(InputError, match="participant_id, group"):
        read_participants(None, ["group"])


def test_codes_that_could_be_two_people_match_only_as_written():
    assert match_codes(["P01", "S01", "P-02"], ["P01", "1", "sub-P02"]) == {
        "P01": "P01",
        "P-02": "sub-P02",
    }


def test_the_table_of_the_dataset_serves_its_folders(tmp_path):
    (tmp_path / "sub-01").mkdir()
    (tmp_path / "participants.tsv").touch()
    assert find_participants([tmp_path / "sub-01"]) is None
    (tmp_path / "dataset_description.json").touch()
    assert find_participants([tmp_path / "sub-01"]) == tmp_path / "participants.tsv"
    (tmp_path / "Participants.csv").touch()
    with pytest.raises(InputError, match="Keep one"):
        find_participants([tmp_path])
