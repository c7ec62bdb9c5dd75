# The mismatch negativity of a passive auditory oddball. The markers 70 and 80, the reference, the
# epoch, the window and FCz are those of ERP CORE (Kappenman et al. 2021).
conditions: {deviant: [deviant, 70], standard: [standard, 80]}
reference: [P9, P10]  # or your cap's mastoids, such as TP9 and TP10
filter: [0.1, 30]
epoch: [-0.2, 0.8]
baseline: [-0.2, 0]
reject: 200
measures:
  mmn:
    contrast: [deviant, standard]
    channels:  # the first row of which the headset has a channel
      - [FCz]
      - [Fz, Cz]
    window: [0.125, 0.225]
    polarity: negative
