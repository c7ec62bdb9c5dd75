# Publishes `eeg`, `aux`, `events` and `warnings` from a headset, the simulator or a recording.

{% set source = (SOURCE or 'lsl') | lower %}
{% set live = source in ('lsl', 'sim', 'brainflow') or SOURCE.endswith('.py') %}
graphs:
- id: acquisition
  rate: 0
  nodes:
{% if live %}
{% if source.endswith('.py') %}
  - id: source
    module: fuzzyflux.nodes.sources
    class: SourceFile
    params:
      path: {{ SOURCE | tojson }}
{% elif source == 'brainflow' %}
  - id: source
    module: fuzzyflux.nodes.sources.brainflow
    class: BrainFlow
    params:
      board: {{ (BOARD or '') | tojson }}
      device: {{ (DEVICE or '') | tojson }}
{% else %}
  - id: source
    module: fuzzyflux.nodes.sources.lsl
    class: Inlet
    params:
      stream: {{ (STREAM or '') | tojson }}
      simulated: {{ source == 'sim' }}
      rate: {{ (RATE or '') | tojson }}
{% endif %}
{% if MARKERS %}
  - id: task
    module: fuzzyflux.nodes.sources.lsl
    class: MarkerInlet
    params:
      stream: {{ MARKERS | tojson }}
  - id: monitor
    module: fuzzyflux.nodes.session.bus
    class: Subscribe
    params: {topics: [monitor_controls], timeout: 0}
{% else %}
  - id: task
    module: fuzzyflux.nodes.session.bus
    class: Subscribe
    params: {topics: [markers, monitor_controls], timeout: 0}
{% endif %}
  - {id: controls, module: fuzzyflux.nodes.session.controls, class: Controls}
{% else %}
  - id: source
    module: fuzzyflux.nodes.sources.replay
    class: Replay
    params:
      path: {{ SOURCE | tojson }}
      stream: {{ (STREAM or '') | tojson }}
      markers: {{ (MARKERS or '') | tojson }}
      speed: {{ (SPEED or '') | tojson }}
      rate: {{ (RATE or '') | tojson }}
      calibrate: {{ not MODEL }}
      calibration: {{ (CALIBRATION or '') | tojson }}
      duration: {{ (DURATION or '') | tojson }}
{% endif %}
  - id: markers
    module: fuzzyflux.nodes.sources.markers
    class: Markers
    params:
      events: {{ (EVENTS or '') | tojson }}
  - id: session
    module: fuzzyflux.nodes.session.timer
    class: Session
    params:
      duration: {{ (DURATION or '') | tojson }}
      delay: {{ (DELAY or '') | tojson }}
      calibrate: {{ live and not MODEL }}
      calibration: {{ (CALIBRATION or '') | tojson }}
  - id: output
    module: fuzzyflux.nodes.session.bus
    class: Publish
    params:
      wait: {{ not live }}
  edges:
  - {source: source, target: session}
  - {source: "source:aux", target: "session:aux"}
  - {source: "{{ 'source:events' if not live else 'task' if MARKERS else 'task:markers' }}", target: markers}
  - {source: markers, target: "session:events"}
  - {source: "session:aux", target: "output:aux"}
{% if live %}
  - {source: "{{ 'monitor' if MARKERS else 'task' }}:monitor_controls", target: "markers:controls"}
  - {source: session, target: controls}
  - {source: "session:events", target: "controls:events"}
  - {source: "controls:eeg", target: "output:eeg"}
  - {source: controls, target: "output:events"}
  - {source: "source:events", target: "markers:source"}
  - {source: "source:warnings", target: "session:warnings"}
  - {source: "session:warnings", target: "output:warnings"}
{% else %}
  - {source: session, target: "output:eeg"}
  - {source: "session:events", target: "output:events"}
  - {source: "source:ecg", target: "output:ecg"}
  - {source: "source:breathing", target: "output:breathing"}
{% endif %}

{% if source == 'sim' %}
- id: simulation
  rate: 32
  nodes:
  - id: input
    module: fuzzyflux.nodes.session.bus
    class: Subscribe
    params: {topics: [events], timeout: 0, drain: false}
  - id: simulator
    module: fuzzyflux.nodes.sources.simulator
    class: Simulator
    params:
      seed: {{ (SEED or '') | tojson }}
      faults: {{ (FAULTS or '') | tojson }}
      photodiode: {{ (PHOTODIODE or '') | tojson }}
      fading: {{ (FADING or '') | tojson }}
      coupling: {{ (COUPLING or '') | tojson }}
  - id: output
    module: fuzzyflux.nodes.session.bus
    class: Publish
  edges:
  - {source: "input:events", target: simulator}
  - {source: "simulator:keys", target: "output:keys"}
  - {source: "simulator:markers", target: "output:markers"}
{% endif %}
