# The SCPI instruments, by role and family. Those of a family share their commands. Each model has
# its envelope as corners of [volts, amps]: a point must fit under one of them.
hv:
  iseg: {iseg: []}
  keithley-2410: {keithley-2410: [[1100, 0.021]]}
  keithley-2470: {keithley-2470: [[1100, 0.0105]]}
  srs-ps300:
    srs-ps310: [[1250, 0.02]]
    srs-ps325: [[2500, 0.01]]
    srs-ps350: [[5000, 0.005]]
source:
  keithley-2400:
    keithley-2400: [[21, 1.05], [210, 0.105]]
    keithley-2401: [[21, 1.05]]
    keithley-2410: [[21, 1.05], [1100, 0.021]]
    keithley-2420: [[21, 3.15], [63, 1.05]]
    keithley-2425: [[21, 3.15], [105, 1.05]]
    keithley-2430: [[21, 3.15], [105, 1.05]]
    keithley-2440: [[10.5, 5.25], [42, 1.05]]
  keithley-2450:
    keithley-2450: [[21, 1.05], [210, 0.105]]
    keithley-2460: [[7.35, 7.35], [10.5, 5.25], [21, 4.2], [105, 1.05]]
    keithley-2461: [[7.35, 7.35], [10.5, 5.25], [21, 4.2], [105, 1.05]]
  # A family's own name takes any of its models, and has the envelope of them all.
  keithley-2600:
    keithley-2600: [[10, 20.2], [20, 10.1], [40, 5.05], [200, 0.101]]
    keithley-2601b: &40-volts [[6, 3.03], [40, 1.01]]
    keithley-2602b: *40-volts
    keithley-2604b: *40-volts
    keithley-2611b: &200-volts [[20, 1.515], [200, 0.101]]
    keithley-2612b: *200-volts
    keithley-2614b: *200-volts
    keithley-2634b: *200-volts
    keithley-2635b: *200-volts
    keithley-2636b: *200-volts
    keithley-2651a: [[10, 20.2], [20, 10.1], [40, 5.05]]
  kepco-bop:
    kepco-bop: [[36, 12], [50, 8], [72, 6]]
    kepco-bop-36-12: [[36, 12]]
    kepco-bop-50-8: [[50, 8]]
    kepco-bop-72-6: [[72, 6]]
  # Only the N5767A's rating is confirmed. Each level is read back, so a wrong one here is refused.
  keysight-n5700:
    keysight-n5741a: [[6, 100]]
    keysight-n5742a: [[8, 90]]
    keysight-n5743a: [[12.5, 60]]
    keysight-n5744a: [[20, 38]]
    keysight-n5745a: [[30, 25]]
    keysight-n5746a: [[40, 19]]
    keysight-n5747a: [[60, 12.5]]
    keysight-n5748a: [[80, 9.5]]
    keysight-n5749a: [[100, 7.5]]
    keysight-n5750a: [[150, 5]]
    keysight-n5751a: [[300, 2.5]]
    keysight-n5752a: [[600, 1.3]]
    keysight-n5761a: [[6, 180]]
    keysight-n5762a: [[8, 165]]
    keysight-n5763a: [[12.5, 120]]
    keysight-n5764a: [[20, 76]]
    keysight-n5765a: [[30, 50]]
    keysight-n5766a: [[40, 38]]
    keysight-n5767a: [[60, 25]]
    keysight-n5768a: [[80, 19]]
    keysight-n5769a: [[100, 15]]
    keysight-n5770a: [[150, 10]]
    keysight-n5771a: [[300, 5]]
    keysight-n5772a: [[600, 2.5]]
scanner:
  keysight-34972a: {keysight-34970a: [], keysight-34972a: [], keysight-daq970a: [], keysight-daq973a: []}
  keithley-daq6510: {keithley-daq6510: []}
