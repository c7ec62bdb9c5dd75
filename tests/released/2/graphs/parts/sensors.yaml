# Publishes `ecg` and `breathing` from LSL streams of their own. A recording brings them itself.

{% set live = (SOURCE or 'lsl') | lower in ('lsl', 'sim', 'brainflow') or SOURCE.endswith('.py') %}
{% if live %}
graphs:
- id: sensors
  rate: 20
  nodes:
  - id: ecg
    module: fuzzyflux.nodes.sensors
    class: SensorInlet
    params: {kind: ecg, stream: {{ (ECG or '') | tojson }}, simulated: {{ (SOURCE or '') | lower == 'sim' }} }
  - id: breathing
    module: fuzzyflux.nodes.sensors
    class: SensorInlet
    params: {kind: breathing, stream: {{ (BREATHING or '') | tojson }}, simulated: {{ (SOURCE or '') | lower == 'sim' }} }
  - {id: output, module: fuzzyflux.nodes.bus, class: Publish}
  edges:
  - {source: ecg, target: "output:ecg"}
  - {source: breathing, target: "output:breathing"}
{% else %}
import: [sensors.yaml]  # adds nothing: Timeflux refuses an empty file, and loads none twice
{% endif %}
