# After the calibration, find ships without their markers: score every 0.8 s of EEG, 32 times a
# second, and report the high peaks. The P300 paper's own method is p300_paper.yaml.
#
#   timeflux graphs/p300_continuous.yaml

import: [parts/session.yaml, parts/ships.yaml]

graphs:
- id: decoding
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.learning.decoder, class: Input}
  - {id: bandpass, module: fuzzyflux.nodes.steps.filters, class: BandPass,
     params: {low: 1, high: 30, notch: [50, 60]}}
  - {id: windows, module: fuzzyflux.nodes.steps.windows, class: Windows,
     params: {length: 0.8, step: 0.03125}}
  - {id: dwt, module: fuzzyflux.nodes.steps.wavelets, class: Dwt, params: {wavelet: db4, below: 16}}
  - {id: onsets, module: fuzzyflux.nodes.learning.sliding, class: Onsets}
  - {id: ica, module: fuzzyflux.nodes.learning, class: Learn,
     params: {steps: [fuzzyflux.models.Ica]}}
  - id: detector
    module: fuzzyflux.nodes.learning
    class: Learn
    params:
      positive: target
      steps: [fuzzyflux.models.WaveScores, fuzzyflux.models.PeakRuleClassifier]
  - {id: detections, module: fuzzyflux.nodes.learning.sliding, class: Detections}
  - {id: output, module: fuzzyflux.nodes.learning.decoder, class: Output}
  edges:
  - {source: input, target: bandpass}
  - {source: bandpass, target: windows}
  - {source: windows, target: dwt}
  - {source: dwt, target: onsets}
  - {source: "input:events", target: "onsets:events"}
  - {source: onsets, target: ica}
  - {source: ica, target: detector}
  - {source: detector, target: detections}
  - {source: detections, target: output}
