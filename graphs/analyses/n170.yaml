# Faces against houses. The reference, the epoch, the window and PO8 are those of ERP CORE
# (Kappenman et al. 2021), which shows cars for houses. Move the window by your screen's delay.
conditions: {face: [face], house: [house]}
reference: average
filter: [0.1, 30]
epoch: [-0.2, 0.8]
baseline: [-0.2, 0]
reject: 200
measures:
  n170:
    contrast: [face, house]
    channels:  # the first row of which the headset has a channel
      - [PO8]
      - [P8, T6]
      - [TP9, TP10]
    window: [0.11, 0.15]
    polarity: negative
