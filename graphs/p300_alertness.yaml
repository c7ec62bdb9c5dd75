# The P300 decoder and the alertness decoder on one stream, with each ship's response beside them.
#
#   timeflux graphs/p300_alertness.yaml -e CALIBRATION=600

import: [p300.yaml, parts/alertness_decoder.yaml]

graphs:
- id: results
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.session.bus, class: Subscribe,
     params: {topics: [eeg, events, estimates]}}
  # A gentler high-pass than the decoder's, which would shrink the wave.
  - {id: bandpass, module: fuzzyflux.nodes.steps.filters, class: BandPass,
     params: {low: 0.3, high: 30, order: 1}}
  - {id: epochs, module: fuzzyflux.nodes.steps.epochs, class: Epochs,
     params: {labels: [target, nontarget], start: -0.1, stop: 0.7}}
  - {id: responses, module: fuzzyflux.nodes.steps.responses, class: Responses}
  - {id: outlet, module: fuzzyflux.nodes.sources.lsl, class: Outlet, params: {name: fuzzyflux-alertness}}
  - {id: output, module: fuzzyflux.nodes.learning.decoder, class: Output, params: {topic: ships, stream: null}}
  edges:
  - {source: "input:eeg", target: bandpass}
  - {source: bandpass, target: epochs}
  - {source: "input:events", target: "epochs:events"}
  - {source: epochs, target: responses}
  - {source: "input:events", target: "responses:events"}
  - {source: "input:eeg", target: "responses:eeg"}
  - {source: responses, target: output}
  - {source: "input:estimates", target: outlet}
  - {source: "input:estimates", target: "output:states"}
