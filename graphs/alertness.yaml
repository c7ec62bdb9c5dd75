# Track alertness with one fuzzy rule for each state. The decoder is parts/alertness_decoder.yaml,
# which p300_alertness.yaml shares. Here its estimates are the session's predictions.
#
#   timeflux graphs/alertness.yaml -e CALIBRATION=1200 -e ALARM=20

import: [parts/session.yaml, parts/prompts.yaml, parts/alertness_decoder.yaml]

graphs:
- id: results
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.session.bus, class: Subscribe, params: {topics: [estimates]}}
  - {id: outlet, module: fuzzyflux.nodes.sources.lsl, class: Outlet}
  - {id: output, module: fuzzyflux.nodes.session.bus, class: Publish}
  edges:
  - {source: "input:estimates", target: outlet}
  - {source: "input:estimates", target: "output:predictions"}
