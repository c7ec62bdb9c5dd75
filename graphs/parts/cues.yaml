# The cues for the wheelchair's gestures, and then the chair on screen. It publishes `markers`.
# It is left out of a replay, and where another program sends the markers.

{% if not (MARKERS or TRIGGER) %}
graphs:
- id: stimulus
  live_only: true
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.session.bus, class: Subscribe,
     params: {topics: [events, keys, commands], timeout: 0.005, drain: false}}
  - id: cues
    module: fuzzyflux.nodes.tasks.stimulus
    class: Cues
    params:
      calibrate: {{ not MODEL }}
      calibration: {{ (CALIBRATION or '') | tojson }}
      duration: {{ (DURATION or '') | tojson }}
      fullscreen: {{ (FULLSCREEN or '') | tojson }}
  - {id: output, module: fuzzyflux.nodes.session.bus, class: Publish}
  - {id: outlet, module: fuzzyflux.nodes.sources.lsl, class: Outlet,
     params: {name: fuzzyflux-markers, column: label}}
  edges:
  - {source: "input:events", target: "cues:events"}
  - {source: "input:keys", target: "cues:keys"}
  - {source: "input:commands", target: "cues:commands"}
  - {source: cues, target: "output:markers"}
  - {source: cues, target: outlet}
{% else %}
import: [cues.yaml]  # adds nothing: Timeflux refuses an empty file, and loads none twice
{% endif %}
