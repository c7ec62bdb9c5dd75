# Publishes `ecg` and `breathing` from LSL streams of their own. A recording brings them itself.

graphs:
- id: sensors
  live_only: true
  rate: 20
  nodes:
  - id: ecg
    module: fuzzyflux.nodes.sources.sensors
    class: SensorInlet
    params: {kind: ecg, stream: {{ (ECG or '') | tojson }}, simulated: {{ (SOURCE or '') | lower == 'sim' }} }
  - id: breathing
    module: fuzzyflux.nodes.sources.sensors
    class: SensorInlet
    params: {kind: breathing, stream: {{ (BREATHING or '') | tojson }}, simulated: {{ (SOURCE or '') | lower == 'sim' }} }
  - {id: output, module: fuzzyflux.nodes.session.bus, class: Publish}
  edges:
  - {source: ecg, target: "output:ecg"}
  - {source: breathing, target: "output:breathing"}
