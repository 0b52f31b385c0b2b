# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_joint_weights
label: MD-PSM Joint Weights
category: '[MD-PSM]/Stations'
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
  default: 'None'

inputs:
- label: H1
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[0] }
  optional: ${ mdpsm._companion.check(mdpsm.joint_weights, scheme, ebn0_db) }
- label: H2
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[-1] }

outputs:
- label: P1
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[0] }
- label: β1
  dtype: float
- label: P2
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[-1] }
- label: β2
  dtype: float

asserts:
- ${ mdpsm._companion.agrees() }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.joint_weights(${scheme}, ${ebn0_db})
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_ebn0_db(${ebn0_db}))"

documentation: |-
  Designs both stations' precoding matrices together, for a Scheme whose precoder is Joint. It takes the place of both Weights and the Backhaul.

  Its wires are all that crosses the backhaul: a channel matrix from each station, and a precoding matrix back to each, once a coherence block. No data does.

  Inputs: the channel matrix H that each station knows.
  Outputs: for each station's Precoder and Effective Channel, P at unit power, and β, which is 1.

  Eb/N0: the noise to design for. None designs for weak noise, which is nearly as good wherever errors are rare.

  A zero or non-finite H gives that station P = 0 and β = 0, and the other works alone. A design costs as much as hundreds of channel uses, so give the Scheme a coherence of 100 or more.

file_format: 1
