# The question about alertness. It publishes `markers`, and repeats their labels on LSL.
# It is left out of a replay, and where another program sends the markers.

{% if not (MARKERS or TRIGGER) %}
graphs:
- id: stimulus
  live_only: true
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.session.bus, class: Subscribe,
     params: {topics: [events, keys], timeout: 0.01, drain: false}}
  - id: prompts
    module: fuzzyflux.nodes.tasks.stimulus
    class: Prompts
    params:
      states: {{ (STATES or '') | tojson }}
      fullscreen: {{ (FULLSCREEN or '') | tojson }}
  - {id: output, module: fuzzyflux.nodes.session.bus, class: Publish}
  - {id: outlet, module: fuzzyflux.nodes.sources.lsl, class: Outlet,
     params: {name: fuzzyflux-markers, column: label}}
  edges:
  - {source: "input:events", target: "prompts:events"}
  - {source: "input:keys", target: "prompts:keys"}
  - {source: prompts, target: "output:markers"}
  - {source: prompts, target: outlet}
{% else %}
import: [prompts.yaml]  # adds nothing: Timeflux refuses an empty file, and loads none twice
{% endif %}
