# The decoder of parts/alertness_decoder.yaml in the first release. It runs that release's models.

graphs:
- id: alertness
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.learning.decoder, class: Input}
  - id: windows
    module: fuzzyflux.nodes.steps.windows
    class: Windows
    params:
      length: {{ (WINDOW or 5) | tojson }}
      step: 2
  - {id: rhythms, module: fuzzyflux.nodes.steps.spectra, class: Rhythms,
     params: {scale: log}}
  - id: labels
    module: fuzzyflux.nodes.learning.labels
    class: Labels
    params:
      states: {{ (STATES or '') | tojson }}
  - id: rules
    module: fuzzyflux.nodes.learning
    class: Learn
    params:
      explain: true
      steps: [fuzzyflux.models.FuzzyRuleClassifier]
  - id: alarm
    module: fuzzyflux.nodes.steps.alarm
    class: Alarm
    params:
      states: {{ (ALARM_STATES or '') | tojson }}
      seconds: {{ (ALARM or '') | tojson }}
  - {id: output, module: fuzzyflux.nodes.learning.decoder, class: Output,
     params: {topic: estimates, stream: null}}
  edges:
  - {source: input, target: windows}
  - {source: windows, target: rhythms}
  - {source: rhythms, target: labels}
  - {source: "input:events", target: "labels:events"}
  - {source: labels, target: rules}
  - {source: rules, target: alarm}
  - {source: rules, target: output}
