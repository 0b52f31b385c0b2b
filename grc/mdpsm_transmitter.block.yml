# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_transmitter
label: MD-PSM Transmitter
category: '[MD-PSM]/Whole links'
flags: [python]

parameters:
- id: scheme
  label: Scheme
  dtype: ${ __import__('gnuradio.mdpsm').mdpsm._companion.scheme_field() }
  default: mdpsm_scheme_0
  hide: part
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: raw
  default: '10'
  hide: ${ 'none' if getattr(scheme, 'precoder', '') in ('mmse', 'joint') else 'all' }
- id: length_tag
  label: Length tag
  dtype: string
  default: packet_len
  hide: part

inputs:
- label: bytes
  dtype: byte
- label: H1
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[0] }
- label: H2
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[-1] }
  hide: ${ scheme.n_stations < 2 }

outputs:
- label: x
  dtype: complex
  multiplicity: ${ sum(scheme.n_tx) }
- label: β
  dtype: float
- label: P1
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[0] }
  hide: ${ scheme.receiver == 'beta' }
- label: β2
  dtype: float
  hide: ${ scheme.n_stations < 2 or scheme.receiver == 'beta' }
- label: P2
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[-1] }
  hide: ${ scheme.n_stations < 2 or scheme.receiver == 'beta' }

asserts:
- ${ mdpsm._companion.agrees() }
- ${ ebn0_db is None or ebn0_db >= -100 }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.transmitter(${scheme}, ${ebn0_db}, ${length_tag})
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_ebn0_db(${ebn0_db}))"
  - "mdpsm._sliders.fixed('${id}', 'Length tag', lambda: (self.${id}, ${length_tag}))"

documentation: |-
  Both stations in one box: Mapper, Weights and Backhaul (or Joint Weights), and Precoders.

  Inputs: packed bytes; each station's H, fed back from the Fading Channel.
  Outputs: every transmit antenna, then what pilots would tell the mobile. Connect each to the Fading Channel's input of the same name.

  Eb/N0: the noise that the MMSE or joint precoder is designed for.
  Length tag: a packet with this tag ends on a channel use of its own, filled with zeros, and so never waits for the next. Leave it empty to pack all bytes tightly.

file_format: 1
