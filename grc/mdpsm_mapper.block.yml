# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_mapper
label: MD-PSM Mapper
category: '[MD-PSM]/Stations'
flags: [python]

parameters:
- id: scheme
  label: Scheme
  dtype: raw
  default: mdpsm_scheme_0
  hide: part

inputs:
- label: bytes
  dtype: byte

outputs:
- label: ant1
  dtype: byte
- label: sym1
  dtype: complex
- label: ant2
  dtype: byte
  hide: ${ scheme.n_stations < 2 }
- label: sym2
  dtype: complex
  hide: ${ scheme.n_stations < 2 }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.mapper(${scheme})
  callbacks:
  - set_scheme(${scheme})

documentation: |-
  Splits the bits of each channel use between the stations. Some bits choose a symbol, and the others the receive antenna on which it will land.

  Input: packed bytes, read most significant bit first.
  Outputs: for each station, the antenna's index and the symbol, one item a channel use.

  When the input ends, zeros fill the last channel use, and the demapper drops them again. Tags go to every output.

file_format: 1
