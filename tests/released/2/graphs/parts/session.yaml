# What every application needs around its decoder: the source, the recording and the monitor.

import: [acquisition.yaml, recording.yaml, monitor.yaml]
