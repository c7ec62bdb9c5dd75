# The classic P300 baseline: shrinkage LDA on whole epochs, with no ICA and no rules.
#
#   fuzzyflux evaluate examples/p300_lda.yaml session.h5
#   fuzzyflux run examples/p300_lda.yaml -e SOURCE=sim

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
  - {id: dwt, module: fuzzyflux.nodes.steps.wavelets, class: Dwt,
     params: {wavelet: db4, below: 16}}
  - id: lda
    module: fuzzyflux.nodes.learning
    class: Learn
    params:
      positive: target
      steps:
      - sklearn.discriminant_analysis.LinearDiscriminantAnalysis:
          {solver: lsqr, shrinkage: auto, priors: [0.5, 0.5]}
  - {id: output, module: fuzzyflux.nodes.learning.decoder, class: Output}
  edges:
  - {source: input, target: bandpass}
  - {source: bandpass, target: epochs}
  - {source: "input:events", target: "epochs:events"}
  - {source: epochs, target: dwt}
  - {source: dwt, target: lda}
  - {source: lda, target: output}
