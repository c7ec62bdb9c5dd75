# Type with the P300: copy a word to calibrate, and then choose letters freely.
# The screen flashes, which can set off a seizure in photosensitive epilepsy.
#
#   timeflux graphs/speller.yaml                        a headset on LSL
#   timeflux graphs/speller.yaml -e SOURCE=sim          a simulated one
#   timeflux graphs/speller.yaml -e SOURCE=session.h5   a recording

import: [p300.yaml]

simulate: fuzzyflux.simulation.typist.Typist

task:
  module: fuzzyflux.nodes.tasks.matrix
  class: Matrix
  params:
    text: {{ (TEXT or '') | tojson }}
    layout: {{ (LAYOUT or '') | tojson }}
    # The simulated person has a clear P300, so half the calibration will do.
    calibration_rounds: {{ 14 if (SOURCE or '') | lower == 'sim' else 30 }}

graphs:
- id: spelling
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.session.bus, class: Subscribe,
     params: {topics: [predictions, events, skipped]}}
  - id: selector
    module: fuzzyflux.nodes.steps.selector
    class: Selector
    params:
      confidence: {{ (CONFIDENCE or '') | tojson }}
      weight: 0.92  # flashes are not quite independent evidence
      words: {{ (WORDS or '') | tojson }}
  - {id: outlet, module: fuzzyflux.nodes.sources.lsl, class: Outlet, params: {name: fuzzyflux-selections}}
  - {id: output, module: fuzzyflux.nodes.session.bus, class: Publish}
  edges:
  - {source: "input:predictions", target: selector}
  - {source: "input:events", target: "selector:events"}
  - {source: "input:skipped", target: "selector:skipped"}
  - {source: selector, target: outlet}
  - {source: selector, target: "output:selections"}
  - {source: "selector:evidence", target: "output:evidence"}
