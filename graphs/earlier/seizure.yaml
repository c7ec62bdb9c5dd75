# The decoder of seizure.yaml in the first release. It runs that release's models.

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
  - {id: features, module: fuzzyflux.nodes.steps.spectra, class: Rhythms,
     params: {bands: [0.5, 2, 4, 6, 8, 10, 13, 20, 30, 45], pool: true}}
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
      steps: [fuzzyflux.models.AnfisClassifier: {shape: bell, epochs: 20, class_weight: balanced}]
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
