# Drive a chair with gestures of the face: on screen, and with PORT over a serial line too.
#
#   timeflux graphs/wheelchair.yaml -e PORT=/dev/ttyUSB0

simulate: gestures

import: [parts/session.yaml, parts/cues.yaml]

graphs:
- id: decoding
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.learning.decoder, class: Input}
  - id: windows
    module: fuzzyflux.nodes.steps.windows
    class: Windows
    params:
      length: {{ (WINDOW or 2) | tojson }}
      step: 0.5
  - {id: features, module: fuzzyflux.nodes.steps.spectra, class: Rhythms,
     params: {taper: tukey}}
  - {id: labels, module: fuzzyflux.nodes.learning.labels, class: Labels}
  - id: network
    module: fuzzyflux.nodes.learning
    class: Learn
    params:
      explain: true
      steps:
      - fuzzyflux.models.InformationGainSelector: {k: 100}
      - fuzzyflux.models.FuzzyNeuralClassifier
  - id: chair
    module: fuzzyflux.nodes.steps.chair
    class: Chair
    params:
      port: {{ (PORT or '') | tojson }}
      drive: {{ (DRIVE or '') | tojson }}
  - {id: output, module: fuzzyflux.nodes.learning.decoder, class: Output, params: {each: false}}
  edges:
  - {source: input, target: windows}
  - {source: windows, target: features}
  - {source: features, target: labels}
  - {source: "input:events", target: "labels:events"}
  - {source: labels, target: network}
  - {source: network, target: chair}
  - {source: input, target: "chair:eeg"}
  - {source: "input:events", target: "chair:events"}
  - {source: network, target: output}
