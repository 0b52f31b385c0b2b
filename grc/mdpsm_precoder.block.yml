# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_precoder
label: MD-PSM Precoder
category: '[MD-PSM]/Stations'
flags: [python]

parameters:
- id: scheme
  label: Scheme
  dtype: ${ __import__('gnuradio.mdpsm').mdpsm._companion.scheme_field() }
  default: mdpsm_scheme_0
  hide: part
- id: station
  label: Station
  dtype: enum
  default: '0'
  options: ['0', '1']
  option_labels: ['1', '2']

inputs:
- label: ant
  dtype: byte
- label: sym
  dtype: complex
- label: P
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[min(int(station), scheme.n_stations - 1)] }
- label: β
  dtype: float

outputs:
- label: x
  dtype: complex
  multiplicity: ${ scheme.n_tx[min(int(station), scheme.n_stations - 1)] }

asserts:
- ${ mdpsm._companion.agrees() }
- ${ int(station) < scheme.n_stations }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.precoder(${scheme}, ${station})
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"

documentation: |-
  Sends each symbol through the column of P that belongs to its antenna: x = √β · P[:, antenna] · symbol.

  Inputs: antenna and symbol from the Mapper; P from Weights and β from the Backhaul, one item a coherence block.
  Outputs: one stream for each of the station's transmit antennas.

  A Function Probe on radiated_power reads the mean power so far.

file_format: 1
