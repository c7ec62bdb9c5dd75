import pytest

from fuzzyflux.dsp.letters import LetterModel
from fuzzyflux.runtime.settings.languages import letter_model


def test_a_vowel_sign_is_part_of_its_word():
    assert LetterModel({"किस": 1, "कम": 0.1}).prior("कि", ["म", "स"]).argmax() == 1
    assert LetterModel({"किस": 1, "कम": 0.1}).prior("क", ["म", "ि"]).argmax() == 1


def test_turkish_has_two_letters_i_and_norwegian_is_not_off(caplog):
    pytest.importorskip("wordfreq")
    assert letter_model("tr").prior("B", ["I", "İ"])[1] > 0.8  # as in bir
    assert letter_model("no_NO").prior("P", ["Q", "Å"]).argmax() == 1
    assert letter_model.__wrapped__("no") is None and "WORDS=nb" in caplog.text
