"""Keys of a port's `meta` by which nodes signal to each other.

The keys that describe the data, such as `rate`, are in docs/writing-a-node.md.
"""

#: True once, when all of the calibration's trials have gone out.
CALIBRATED = "calibrated"
#: How many calibrations came before the one that these trials belong to or follow.
ROUND = "calibration_round"
#: True if the decoder may end the calibration once more trials would add little.
MAY_END_EARLY = "may_end_early"
#: When the next window ends, in nanoseconds. No decision about an earlier time is still to come.
UNTIL = "until"
#: Nanoseconds to add to LSL time to get the session's timeline, which is UTC.
CLOCK_OFFSET = "clock_offset"
#: The filters and wavelets that the data has been through, as `dsp.response` takes them.
LINEAR_STEPS = "linear_steps"
#: The trials in microvolts, where a learned step has changed them and a later one asks for them.
MEASURED = "measured"
#: How the decoder did on its calibration, where a Learn node before the last had to judge that.
QUALITY = "quality"
