# The P300 paper as published: after the calibration, it finds ships without their markers.
#
#   timeflux graphs/p300_paper.yaml -e SCHEDULE=paper

import: [parts/session.yaml, parts/ships.yaml]

graphs:
- id: decoding
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.learning.decoder, class: Input}
  - {id: bandpass, module: fuzzyflux.nodes.steps.filters, class: BandPass,
     params: {low: 0.5, high: 30, order: 1}}
  - id: windows
    module: fuzzyflux.nodes.steps.windows
    class: Windows
    params:
      length: {{ (WINDOW or 16) | tojson }}
      step: 2
  - {id: pulses, module: fuzzyflux.nodes.learning.pulses, class: Pulses}
  - {id: ica, module: fuzzyflux.nodes.learning, class: Learn,
     params: {steps: [fuzzyflux.models.Ica: {gain_control: false}]}}
  - {id: dwt, module: fuzzyflux.nodes.learning.pulses, class: SubBands, params: {wavelet: db4}}
  - id: anfis
    module: fuzzyflux.nodes.learning
    class: Learn
    params:
      steps:
      - fuzzyflux.models.ComponentSelector
      - fuzzyflux.models.AnfisRegressor: {shape: gaussian, epochs: 400, alpha: 10}
  - {id: peaks, module: fuzzyflux.nodes.learning.pulses, class: Peaks, params: {threshold: 0.95}}
  - {id: output, module: fuzzyflux.nodes.learning.decoder, class: Output}
  edges:
  - {source: input, target: bandpass}
  - {source: bandpass, target: windows}
  - {source: windows, target: pulses}
  - {source: "input:events", target: "pulses:events"}
  - {source: pulses, target: ica}
  - {source: ica, target: dwt}
  - {source: dwt, target: anfis}
  - {source: anfis, target: peaks}
  - {source: peaks, target: output}
