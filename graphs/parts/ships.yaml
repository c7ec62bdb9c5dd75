# The ship task. It publishes `markers`, and repeats their labels on LSL for other programs.
# It is left out of a replay, and where another program sends the markers.

{% if not (MARKERS or TRIGGER) %}
graphs:
- id: stimulus
  live_only: true
  rate: 0
  nodes:
  - id: input
    module: fuzzyflux.nodes.session.bus
    class: Subscribe
    # The timeout is how often keys are read.
    params: {topics: [events, keys], timeout: 0.002, drain: false}
  - id: ships
    module: fuzzyflux.nodes.tasks.stimulus
    class: Ships
    params:
      schedule: {{ (SCHEDULE or '') | tojson }}
      seed: {{ (SEED or '') | tojson }}
      states: {{ (STATES or '') | tojson }}
      photodiode: {{ (PHOTODIODE or '') | tojson }}
      fullscreen: {{ (FULLSCREEN or '') | tojson }}
  - id: output
    module: fuzzyflux.nodes.session.bus
    class: Publish
  - id: outlet
    module: fuzzyflux.nodes.sources.lsl
    class: Outlet
    params: {name: fuzzyflux-markers, column: label}
  edges:
  - {source: "input:events", target: "ships:events"}
  - {source: "input:keys", target: "ships:keys"}
  - {source: ships, target: "output:markers"}
  - {source: ships, target: outlet}
{% else %}
import: [ships.yaml]  # adds nothing: Timeflux refuses an empty file, and loads none twice
{% endif %}
