# Detect the P300 that a ship evokes, one stimulus at a time.
#
#   timeflux graphs/p300.yaml                        a headset on LSL
#   timeflux graphs/p300.yaml -e SOURCE=sim          a simulated one
#   timeflux graphs/p300.yaml -e SOURCE=session.h5   a recording

import: [parts/session.yaml, parts/ships.yaml]

graphs:
- id: decoding
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.learning.decoder, class: Input}
  - {id: bandpass, module: fuzzyflux.nodes.steps.filters, class: BandPass,
     params: {low: 1, high: 30, notch: [50, 60]}}
  - {id: epochs, module: fuzzyflux.nodes.steps.epochs, class: Epochs,
     params: {labels: [target, nontarget], start: 0, stop: 0.8}}
  - id: ica
    module: fuzzyflux.nodes.learning
    class: Learn
    params:
      steps: [fuzzyflux.models.Ica: {align: true, solver: pham}]
  - {id: dwt, module: fuzzyflux.nodes.steps.wavelets, class: Dwt,
     params: {wavelet: db4, below: 16}}
  - id: anfis
    module: fuzzyflux.nodes.learning
    class: Learn
    params:
      positive: target
      steps:
      - fuzzyflux.models.ErpWaves
      - fuzzyflux.models.EvidenceAnfisClassifier
  - {id: output, module: fuzzyflux.nodes.learning.decoder, class: Output}
  edges:
  - {source: input, target: bandpass}
  - {source: bandpass, target: epochs}
  - {source: "input:events", target: "epochs:events"}
  - {source: epochs, target: ica}
  - {source: ica, target: dwt}
  - {source: dwt, target: anfis}
  - {source: anfis, target: output}
