# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_error_counter
label: MD-PSM Error Counter
category: '[MD-PSM]/Mobile'
flags: [python]

parameters:
- id: scheme
  label: Scheme
  dtype: ${ __import__('gnuradio.mdpsm').mdpsm._companion.scheme_field() }
  default: mdpsm_scheme_0
  hide: part
- id: window
  label: Window (bits)
  dtype: int
  default: '100000'
- id: rates
  label: Outputs
  dtype: int
  default: '1'
  options: [0, 1, 3, 5]
  option_labels: [None, BER, 'BER, antenna, symbol', 'BER, antenna, symbol, stations']
  hide: part
- id: length_tag
  label: Length tag
  dtype: string
  default: packet_len
  hide: part

inputs:
- label: sent
  dtype: byte
- label: received
  dtype: byte

outputs:
- label: BER
  dtype: float
  hide: ${ rates < 1 }
- label: antenna
  dtype: float
  hide: ${ rates < 3 }
- label: symbol
  dtype: float
  hide: ${ rates < 3 }
- label: station1
  dtype: float
  hide: ${ rates < 5 }
- label: station2
  dtype: float
  hide: ${ rates < 5 }

asserts:
- ${ mdpsm._companion.agrees() }
- ${ window >= 1 }
- ${ rates in (0, 1, 3, 5) }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.error_counter(${scheme}, ${window}, ${length_tag})
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_window(${window}))"
  - "mdpsm._sliders.fixed('${id}', 'Length tag', lambda: (self.${id}, ${length_tag}))"

documentation: |-
  Compares the bytes sent with the bytes received, and tells antenna bits from symbol bits and one station from the other.

  Inputs: what goes into the Mapper, and what comes out of the demapper.
  Outputs: bit error rates, over a sliding window and 16 items a window, for a QT GUI Number Sink.

  Window: the bits over which each rate is measured.
  Outputs: which rates get a port. A Function Probe on counts reads the totals.
  Length tag: the Mapper's, so that bits are counted for the right station after a packet's end.

file_format: 1
