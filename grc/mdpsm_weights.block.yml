# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_weights
label: MD-PSM Weights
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
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: raw
  default: '10'
  hide: ${ 'none' if getattr(scheme, 'precoder', '') == 'mmse' else 'all' }

inputs:
- label: H
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[min(int(station), scheme.n_stations - 1)] }
  optional: ${ mdpsm._companion.check(mdpsm.weights, scheme, 0) }

outputs:
- label: P
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[min(int(station), scheme.n_stations - 1)] }
- label: β
  dtype: float

asserts:
- ${ mdpsm._companion.agrees() }
- ${ int(station) < scheme.n_stations }
- ${ ebn0_db is None or ebn0_db >= -100 }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.weights(${scheme}, ${station}, ${ebn0_db})
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_ebn0_db(${ebn0_db}))"

documentation: |-
  Computes one station's precoding matrix, of the kind that the Scheme names. The joint precoder needs Joint Weights instead.

  Input: the channel matrix H that the station knows, one item a coherence block.
  Outputs: P, not yet scaled, and the β with which this station would radiate unit power.

  Eb/N0: the noise that the MMSE precoder is designed for.

  A singular or non-finite H gives P = 0 and β = 0, so the station is silent in that block. The console reports how often.

file_format: 1
