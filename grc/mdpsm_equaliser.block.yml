# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_equaliser
label: MD-PSM Equaliser
category: '[MD-PSM]/Mobile'
flags: [python]

parameters:
- id: scheme
  label: Scheme
  dtype: ${ __import__('gnuradio.mdpsm').mdpsm._companion.scheme_field() }
  default: mdpsm_scheme_0
  hide: part
- id: n_antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: part

inputs:
- label: y
  dtype: complex
  multiplicity: ${ int(n_antennas) }
- label: β
  dtype: float

outputs:
- label: r
  dtype: complex
  multiplicity: ${ int(n_antennas) }

asserts:
- ${ mdpsm._companion.agrees() }
- ${ 1 <= n_antennas <= scheme.n_rx }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.equaliser(${scheme}, ${n_antennas})
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"
  - "mdpsm._sliders.fixed('${id}', 'Antennas', lambda: (self.${id}, ${n_antennas}))"

documentation: |-
  Divides received samples by √β, so that a constellation plot shows the alphabets at their own size. The demappers do this for themselves.

  Inputs: some of the receive antennas; β, one item a coherence block.
  Outputs: those antennas, scaled.

  Antennas: how many to scale.

file_format: 1
