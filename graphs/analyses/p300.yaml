# The default analysis: an oddball, measured as the live graphs measure it.
# ERP CORE (Kappenman et al. 2021) measures its P3 at Pz from 0.3 to 0.6 s, against P9 and P10.
conditions: {target: [target], nontarget: [nontarget]}
filter: [0.3, 30]
causal: true
epoch: [-0.1, 0.7]
baseline: [-0.1, 0]
interpolate: false
reject: 150
min_trials: 10
measures:
  p300:
    contrast: [target, nontarget]
    channels:  # the first row of which the headset has a channel
      - [Pz, CPz, Cz, P3, P4]
      - [P7, P8, T5, T6, O1, O2]
      - [TP9, TP10]
      - all
    window: [0.25, 0.5]
