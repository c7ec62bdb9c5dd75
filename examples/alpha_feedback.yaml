# A decoder that does not learn: alpha's share of the power, four times a second.
#
#   fuzzyflux run examples/alpha_feedback.yaml -e PLUGINS=examples/alpha_feedback.py -e SOURCE=sim

import: [parts/session.yaml, parts/prompts.yaml]

graphs:
- id: decoding
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.learning.decoder, class: Input, params: {channels: [O1, O2]}}
  - {id: windows, module: fuzzyflux.nodes.steps.windows, class: Windows, params: {length: 2, step: 0.25}}
  - {id: rhythms, module: fuzzyflux.nodes.steps.spectra, class: Rhythms,
     params: {scale: relative, pool: true}}
  - {id: level, module: alpha_feedback, class: AlphaLevel}
  - {id: output, module: fuzzyflux.nodes.learning.decoder, class: Output}
  edges:
  - {source: input, target: windows}
  - {source: windows, target: rhythms}
  - {source: rhythms, target: level}
  - {source: level, target: output}
