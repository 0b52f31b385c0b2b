# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_channel
label: MD-PSM Channel
category: '[MD-PSM]/Air'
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
  default: '20'
- id: seed
  label: Seed
  dtype: int
  default: '1'
  hide: part
- id: phase_error_deg
  label: Phase error (deg)
  dtype: real
  default: '0'
  hide: ${ 'none' if phase_error_deg else 'part' }
- id: clip
  label: Clipping level
  dtype: raw
  default: 'None'
  hide: ${ 'none' if clip else 'part' }

inputs:
- label: x
  dtype: complex
  multiplicity: ${ sum(scheme.n_tx) }
- label: H1
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[0] }
- label: H2
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[-1] }
  hide: ${ scheme.n_stations < 2 }

outputs:
- label: y
  dtype: complex
  multiplicity: ${ scheme.n_rx }

asserts:
- ${ mdpsm._companion.agrees() }
- ${ ebn0_db is None or ebn0_db >= -100 }
- ${ seed >= 0 }
- ${ clip is None or clip >= 0 }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.channel(${scheme}, ${ebn0_db}, ${seed}, ${phase_error_deg}, ${clip})
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_ebn0_db(${ebn0_db}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_seed(${seed}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_phase_error_deg(${phase_error_deg}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_clip(${clip}))"

documentation: |-
  Carries both stations' signals to the mobile and adds noise: y = H1 x1 + H2 x2 + n.

  Inputs: the transmit antennas of station 1, then those of station 2; each station's true H, one item a coherence block.
  Outputs: one stream for each receive antenna.

  Eb/N0: as the paper defines it, for unit power from each station; None for no noise.
  Seed: the same seed gives the same noise.
  Phase error: rotates station 2 against station 1. Neither end knows of it.
  Clipping level: clips the real and imaginary part of every sent sample, as a converter would; None for none.

file_format: 1
