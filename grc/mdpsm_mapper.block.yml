# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_mapper
label: MD-PSM Mapper
category: '[MD-PSM]/Stations'
flags: [python]

parameters:
- id: scheme
  label: Scheme
  dtype: ${ __import__('gnuradio.mdpsm').mdpsm._companion.scheme_field() }
  default: mdpsm_scheme_0
  hide: part
- id: length_tag
  label: Length tag
  dtype: string
  default: packet_len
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

asserts:
- ${ mdpsm._companion.agrees() }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.mapper(${scheme}, ${length_tag})
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"
  - "mdpsm._sliders.fixed('${id}', 'Length tag', lambda: (self.${id}, ${length_tag}))"

documentation: |-
  Splits the bits of each channel use between the stations. Some bits choose a symbol, and the others the receive antenna on which it will land.

  Input: packed bytes, read most significant bit first.
  Outputs: for each station, the antenna's index and the symbol, one item a channel use.

  When the input ends, zeros fill the last channel use, and the demapper drops them again. Tags go to every output.
  Length tag: a packet with this tag ends on a channel use of its own, filled with zeros, and so never waits for the next. Leave it empty to pack all bytes tightly.

file_format: 1
