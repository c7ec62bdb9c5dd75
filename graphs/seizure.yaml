# Class each window as normal, interictal or seizure, and mark where a seizure starts and ends.
#
#   fuzzyflux train seizure --labels labels.csv -o seizure.model
#   timeflux graphs/seizure.yaml -e MODEL=seizure.model

simulate: seizures

import: [parts/session.yaml]

graphs:
- id: decoding
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.learning.decoder, class: Input}
  - id: windows
    module: fuzzyflux.nodes.steps.windows
    class: Windows
    params:
      length: {{ (WINDOW or 4) | tojson }}
      step: 2
  - {id: features, module: fuzzyflux.nodes.steps.spectra, class: SeizureFeatures}
  - id: labels
    module: fuzzyflux.nodes.learning.labels
    class: Labels
    params:
      states: {{ (STATES or '') | tojson }}
  - id: anfis
    module: fuzzyflux.nodes.learning
    class: Learn
    params:
      explain: true
      steps: [fuzzyflux.models.ThresholdRuleClassifier]
  - {id: episodes, module: fuzzyflux.nodes.steps.alarm, class: Alarm,
     params: {seconds: 4, states: [seizure], start: 1, stop: 0, sound: false,
              events: [seizure_onset, seizure_end]}}
  - {id: output, module: fuzzyflux.nodes.learning.decoder, class: Output}
  edges:
  - {source: input, target: windows}
  - {source: windows, target: features}
  - {source: features, target: labels}
  - {source: "input:events", target: "labels:events"}
  - {source: labels, target: anfis}
  - {source: anfis, target: episodes}
  - {source: anfis, target: output}
