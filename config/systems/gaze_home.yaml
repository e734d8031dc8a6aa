version: 1
summary: headset and cameras, gaze, concentration, motion gate, fusion and bridges
include: [common, source, monitoring, decoding, calibration, home, gaze, console]
defaults: {scheme: gaze}
