# Predict alpha power from the heart and the breath, beside what the EEG measures.
#
#   timeflux graphs/alpha.yaml -e CALIBRATION=900

simulate: rest

import: [parts/session.yaml, parts/sensors.yaml]

graphs:
- id: decoding
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.learning.decoder, class: Input, params: {channels: [O1, O2, P3, P4]}}
  - id: windows
    module: fuzzyflux.nodes.steps.windows
    class: Windows
    params:
      length: {{ (WINDOW or 60) | tojson }}
      step: 5
  - {id: alpha, module: fuzzyflux.nodes.steps.spectra, class: Rhythms,
     params: {bands: {alpha: [8, 13]}}}
  - {id: vitals, module: fuzzyflux.nodes.steps.heart, class: Vitals}
  - {id: calibration, module: fuzzyflux.nodes.learning.labels, class: Calibration}
  - id: anfis
    module: fuzzyflux.nodes.learning
    class: Learn
    params:
      explain: true
      steps: [fuzzyflux.models.AnfisRegressorCV]
  - {id: output, module: fuzzyflux.nodes.learning.decoder, class: Output}
  edges:
  - {source: input, target: windows}
  - {source: windows, target: alpha}
  - {source: alpha, target: vitals}
  - {source: "input:ecg", target: "vitals:ecg"}
  - {source: "input:breathing", target: "vitals:breathing"}
  - {source: "input:aux", target: "vitals:aux"}
  - {source: vitals, target: calibration}
  - {source: "input:events", target: "calibration:events"}
  - {source: calibration, target: anfis}
  - {source: anfis, target: output}
