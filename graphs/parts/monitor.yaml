# Serves the live page, in a process of its own. MONITOR is its port, or `no`.

{% if (MONITOR or '') | trim | lower in ('no', 'off', 'false') %}
import: [monitor.yaml]  # adds nothing: Timeflux refuses an empty file, and loads none twice
{% else %}
graphs:
- id: monitor
  rate: 0
  nodes:
  - id: input
    module: fuzzyflux.nodes.session.bus
    class: Subscribe
    params: {topics: [eeg, events]}  # and whatever else a panel takes
  - id: monitor
    module: fuzzyflux.nodes.session.monitor
    class: Monitor
    params:
      port: {{ (MONITOR or '') | tojson }}
  edges:
  - {source: "input:*", target: monitor}
{% endif %}
