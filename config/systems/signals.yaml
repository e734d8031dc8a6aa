version: 1
summary: a source and its quality check
include: [common, source, monitoring, calibration, console]
