# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_effective_channel
label: MD-PSM Effective Channel
category: '[MD-PSM]/Air'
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
- id: error_db
  label: Rx CSI error (dB)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if error_db is not None else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '1'
  hide: part

inputs:
- label: H
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[min(int(station), scheme.n_stations - 1)] }
- label: P
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[min(int(station), scheme.n_stations - 1)] }
- label: β
  dtype: float

outputs:
- label: G
  dtype: complex
  vlen: ${ scheme.n_rx ** 2 }

asserts:
- ${ mdpsm._companion.agrees() }
- ${ int(station) < scheme.n_stations }
- ${ error_db is None or error_db <= 60 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.effective_channel(${scheme}, ${station}, ${error_db}, ${seed})
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_error_db(${error_db}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_seed(${seed}))"

documentation: |-
  Gives the channel-aware mobile what it would learn from precoded pilots: G = √β · H · P.

  Inputs: the station's true H, its P, and the β that its Precoder uses.
  Output: G, for the demapper. All ports have one item a coherence block.

  Rx CSI error: power of the error in G over the power of G, such as -20; None for none.
  Seed: the same seed gives the same errors.

file_format: 1
