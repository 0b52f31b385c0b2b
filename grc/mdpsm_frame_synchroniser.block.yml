# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_frame_synchroniser
label: MD-PSM Frame Synchroniser
category: '[MD-PSM]/Radio parts'
flags: [python]

parameters:
- id: scheme
  label: Scheme
  dtype: ${ __import__('gnuradio.mdpsm').mdpsm._companion.scheme_field() }
  default: mdpsm_scheme_0
  hide: part
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '1e6'
- id: carriers
  label: Carriers
  dtype: int
  default: '64'
  hide: ${ 'part' if carriers == 64 else 'none' }
- id: prefix
  label: Prefix (samples)
  dtype: raw
  default: 'None'
  hide: ${ 'part' if prefix is None else 'none' }

inputs:
- label: y
  dtype: complex
  multiplicity: ${ scheme.n_rx }

outputs:
- id: frames
  domain: message
  optional: true

asserts:
- ${ mdpsm._companion.agrees() }
- ${ max(scheme.n_tx) <= 8 }
- ${ carriers in (64, 128, 256, 512, 1024) }
- ${ prefix is None or 8 <= prefix <= carriers // 2 }
- ${ 1e4 <= sample_rate <= 1e9 }

templates:
  imports: |-
    from gnuradio import mdpsm
    import gnuradio.mdpsm.virtual_usrp
  make: mdpsm.frame_synchroniser(${scheme}, ${sample_rate}, ${carriers}, ${prefix})
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"
  - "mdpsm._sliders.fixed('${id}', 'Sample rate', lambda: (self.${id}, ${sample_rate}))"
  - "mdpsm._sliders.fixed('${id}', 'Carriers', lambda: (self.${id}, ${carriers}))"
  - "mdpsm._sliders.fixed('${id}', 'Prefix (samples)', lambda: (self.${id}, ${prefix}))"

documentation: |-
  The mobile's first part. It finds frames, corrects their timing, carrier and phase, and reads the sounding and the header.

  Inputs: each receive antenna, from a USRP Source.
  Output: a PDU for each frame, whose vector is y[symbol][rx][carrier] of the training and the payload.

  Carriers, Prefix: as in every other radio block.

file_format: 1
