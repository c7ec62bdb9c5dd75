# The peer: stock nodes that only filter, cut epochs and record.
graphs:
- id: stock
  rate: 100
  nodes:
  - {id: eeg, module: timeflux.nodes.lsl, class: Receive, params: {value: "{{ STREAM }}"}}
  - {id: markers, module: timeflux.nodes.lsl, class: Receive, params: {value: "{{ MARKERS }}"}}
  - {id: events, module: probes, class: AsEvents}
  - {id: filter, module: timeflux_dsp.nodes.filters, class: IIRFilter,
     params: {frequencies: [1, 30], order: 2}}
  - {id: epochs, module: timeflux.nodes.epoch, class: Epoch,
     params: {event_trigger: stimulus, before: 0, after: 0.8}}
  - {id: probe, module: probes, class: EpochTimes}
  - {id: save, module: timeflux.nodes.hdf5, class: Save, params: {path: .}}
  edges:
  - {source: eeg, target: filter}
  - {source: markers, target: events}
  - {source: filter, target: epochs}
  - {source: events, target: "epochs:events"}
  - {source: "epochs:*", target: probe}
  # Through the probe, so that an epoch is timed before its chunk is written.
  - {source: eeg, target: "probe:eeg"}
  - {source: "probe:eeg", target: "save:eeg"}
