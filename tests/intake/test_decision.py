from xml.etree.ElementTree import fromstring

import numpy as np
import pytest

from fuzzyflux.core.errors import InputError
from fuzzyflux.intake import Channel, Choices, Description, channel_key, decide, describe_stream

RATE = 128


def noise(columns, rows=3 * RATE):
    return np.random.default_rng(0).normal(0, 15, (rows, columns))


def decided(labels, samples=None, kind="", unit="uV", **choices):
    channels = [Channel(label, kind, unit) for label in labels]
    return decide(Description("it", channels, RATE), Choices.parse(**choices), samples)


def eeg(decision):
    return decision.names(decision.eeg)


@pytest.mark.parametrize("kind", ["", "EEG", "signal", "ExG"])
def test_what_is_named_as_something_else_is_not_eeg_whatever_its_type(kind):
    others = [
        "TRG",
        "Status",
        "STI 014",
        "Trig1",
        "Right AUX",
        "AccX",
        "Gyroscope Y",
        "Counter",
        "ADC_Sequence",
        "Time_Offset",
        "lsl_timestamp",
        "Battery Level",
        "Validation Indicator",
        "CM",
        "X1:LEOG",
        "X3:",
        "EXG1",
        "REOG",
        "hEOG",
        "LOC-M2",
        "E1-M2",
        "Chin1-Chin2",
        "EMGsubmental",
        "EEG EKG1-REF",
        "Erg1",
        "Plet",
        "SpO2",
        "LO1",
        "Diode",
        "CQ_AF3",
        "Alpha_TP9",
    ]
    scalp = ["EEG Fz", "C3-M2", "T3", "AFp3h", "Cz..", "A1", "POz-CMS"]
    decision = decided(scalp + others, kind=kind)
    assert eeg(decision) == ["Fz", *scalp[1:]]
    assert decision.names(decision.triggers) == others[:4]
    assert decision.settled and not decision.doubts


@pytest.mark.parametrize(
    "labels",
    [
        [f"{bank}{k}" for bank in "ABCD" for k in range(1, 33)],
        [f"E{k}" for k in range(1, 65)] + ["Cz"],
        [f"{row}{k}" for row in ("Z", "L", "RR") for k in range(1, 7)] + ["C3", "C4"],
        ["0Z", "1L", "2LB", "3RD", "Cz", "Pz"],
        ["EXG1", "EXG2"],
        ["EEG 001", "EEG 002"],
        ["Channel 1", "Channel 2"],
    ],
)
def test_numbered_channels_are_eeg(labels):
    decision = decided(labels, noise(len(labels)))
    assert eeg(decision) == labels and not decision.doubts


def test_an_unknown_name_is_doubted_and_the_settings_end_the_doubt():
    labels = ["Cz", "Pz", "mystery"]
    assert eeg(decided(labels)) == ["Cz", "Pz"]
    assert eeg(decided(labels, kind="EEG")) == labels
    for kind in ("", "EEG"):
        (doubt,) = decided(labels, kind=kind).doubts
        assert "mystery" in doubt and "CHANNELS" in doubt and "EXCLUDE" in doubt
        assert not decided(labels, kind=kind, exclude="mystery").doubts
        assert not decided(labels, kind=kind, channels="cz, mystery").doubts


def test_unnamed_columns_are_judged_by_their_values():
    rows = np.arange(3 * RATE)
    gravity = [0, 0.6, 0.8] + noise(3) / 3000
    extra = [rows % 100, 1.7e9 + rows // 8 / 16, rows / RATE, 2 * (rows % 200 > 190), 0 * rows + 93]
    railed = np.full(len(rows), -187500.02)
    decision = decided([""] * 15, np.column_stack([noise(6), railed, gravity, *extra]))
    assert eeg(decision) == [f"ch{k}" for k in range(1, 8)]


def test_choices_overrule_what_is_inferred():
    labels = ["T3", "Cz", "EXG1", "line"]
    decision = decided(labels, unit="mV", channels="t7,EXG1", trigger="line")
    assert eeg(decision) == ["T3", "EXG1"] and decision.triggers == (3,)
    assert decision.scales.tolist() == [1e3, 1e3, 1e3, 1]
    with pytest.raises(InputError, match="is a trigger"):
        decided(["Cz", "TRG"], channels="Cz,TRG")
    with pytest.raises(InputError, match="EXCLUDE has Fp, .* Fp1"):
        decided(["Cz", "Fp1"], exclude="Fp")
    with pytest.raises(InputError, match="no EEG channel.*CHANNELS"):
        decided(["AccX", "AccY"])
    with pytest.raises(InputError, match="V, mV, uV or nV"):
        Choices(unit="amps")


def test_a_model_gets_the_channels_that_it_was_trained_on_but_no_trigger():
    channels = [Channel(label) for label in ("Cz", "EXG1", "EXG2", "TRG")]
    choices = Choices(needed=("EEG Cz", "exg1", "TRG"))
    assert eeg(decide(Description("it", channels, RATE), choices)) == ["Cz", "EXG1"]
    assert len({channel_key(name) for name in ("EEG T3", "T7", "t3", "T7..")}) == 1


@pytest.mark.parametrize("offset", [0, 0.18])
def test_volts_are_inferred_alike_however_the_samples_arrive(offset):
    samples = np.r_[np.zeros((40, 2)), offset + noise(2) * 1e-6]
    whole = decided(["Cz", "Pz"], samples, unit="")
    assert whole.scales.tolist() == [1e6, 1e6] and "volts" in whole.notes[0]
    growing = (decided(["Cz", "Pz"], samples[:n], unit="") for n in range(0, len(samples), 7))
    assert next(decision for decision in growing if decision.settled) == whole


def test_a_wrong_unit_is_doubted_and_unit_mends_it():
    channels = [Channel("Cz", unit="uV")]
    assert "UNIT=mV" in decide(Description("it", channels, RATE), None, noise(1) / 1e3).doubts[0]
    samples = 0.02 + noise(1) * 1e-6
    found = decide(Description("it", channels, RATE), None, samples)
    assert found.scales.tolist() == [1e6] and "UNIT=V" in found.doubts[0]
    assert not decided(["Cz"], samples[:9]).settled and decided(["Cz"], noise(1)[:9]).settled
    mended = decide(Description("it", channels, RATE), Choices(unit="V"), samples)
    assert mended.scales.tolist() == [1e6] and not mended.doubts


def test_a_streams_xml_gives_names_and_scaling_factors():
    xml = (
        "<info><name>s</name><channel_count>3</channel_count><nominal_srate>250</nominal_srate>"
        "<desc><channels><channel><name>Cz</name><unit>mV</unit><scaling_factor>0.5"
        "</scaling_factor></channel><channel><label>in</label><type>Trigger</type></channel>"
        "</channels></desc></info>"
    )
    decision = decide(describe_stream(fromstring(xml)))
    assert [(v.name, v.role, v.scale) for v in decision.channels[:2]] == [
        ("Cz", "eeg", 500),
        ("in", "trigger", 1),
    ]
    assert decision.channels[2].name == "ch3"
