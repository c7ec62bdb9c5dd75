"""The topics on which graphs send each other data. Most become tables of the session file."""

EEG = "eeg"
EVENTS = "events"
#: What a source may give beside the EEG.
SENSORS = ("aux", "ecg", "breathing")
#: The decisions of an application's main decoder.
PREDICTIONS = "predictions"
#: The decisions of the alertness decoder.
ESTIMATES = "estimates"
#: An event for each trial that could not be scored, with the reason.
SKIPPED = "skipped"
#: An event for each classifier, with its cross-validated AUC on the calibration.
QUALITY = "quality"
#: What a speller has selected.
SELECTIONS = "selections"
#: The probability of each of its choices, after each flash.
EVIDENCE = "evidence"
ALARMS = "alarms"
#: The wheelchair's changes of state.
COMMANDS = "commands"
#: What the monitor shows of the decoders: their rules, and how long they take.
DECODERS = "decoders"
