# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_backhaul
label: MD-PSM Backhaul
category: '[MD-PSM]/Stations'
flags: [python]

parameters:
- id: scheme
  label: Scheme
  dtype: ${ __import__('gnuradio.mdpsm').mdpsm._companion.scheme_field() }
  default: mdpsm_scheme_0
  hide: part

inputs:
- label: β1
  dtype: float
- label: β2
  dtype: float
  hide: ${ scheme.n_stations < 2 }

outputs:
- label: β
  dtype: float
- label: β2
  dtype: float
  hide: ${ scheme.n_stations < 2 or scheme.normalisation != 'own' }

asserts:
- ${ mdpsm._companion.agrees() }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.backhaul(${scheme})
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"

documentation: |-
  Lets the stations agree on β, by the Scheme's normalisation.

  Inputs: each station's own β from its Weights, one item a coherence block.
  Output: the β for both Precoders and the demapper. With the normalisation Own there is one for each station.

  Mean is the paper's and radiates more than unit power. Harmonic holds the stations' total power. If one station is silent, the other keeps its own β.

file_format: 1
