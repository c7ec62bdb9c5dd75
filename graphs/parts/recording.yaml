# Writes each topic to a table of the session file, in a process of its own, and then the report.

graphs:
- id: recording
  # Seldom unless a replay is sped up, as each cycle costs the same whatever it carries.
  rate: {{ 20 if SPEED else 4 }}
  nodes:
  - id: input
    module: fuzzyflux.nodes.session.bus
    class: Subscribe
    params:
      topics: [eeg, aux, ecg, breathing, events, alarms, predictions, states, ships, commands,
               skipped, skipped_heart, quality, warnings]
      timeout: 0
  - id: recorder
    module: fuzzyflux.nodes.session.recorder
    class: Recorder
    params:
      folder: {{ (OUT or '') | tojson }}
      merge: {alarms: events, skipped_heart: skipped}
  - id: report
    module: fuzzyflux.nodes.session.session_report
    class: SessionReport
    params:
      enabled: {{ (REPORT or '') | tojson }}
  edges:
  - {source: "input:*", target: recorder}
  - {source: recorder, target: report}
