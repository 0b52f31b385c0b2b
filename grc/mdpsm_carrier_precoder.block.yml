# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_carrier_precoder
label: MD-PSM Carrier Precoder
category: '[MD-PSM]/Radio parts'
flags: [python]

parameters:
- id: scheme
  label: Scheme
  dtype: ${ __import__('gnuradio.mdpsm').mdpsm._companion.scheme_field() }
  default: mdpsm_scheme_0
  hide: part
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
- label: frames
  dtype: byte

outputs:
- label: frames
  dtype: byte

asserts:
- ${ mdpsm._companion.agrees() }
- ${ max(scheme.n_tx) <= 8 }
- ${ carriers in (64, 128, 256, 512, 1024) }
- ${ prefix is None or 8 <= prefix <= carriers // 2 }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.carrier_precoder(${scheme}, ${carriers}, ${prefix})
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"
  - "mdpsm._sliders.fixed('${id}', 'Carriers', lambda: (self.${id}, ${carriers}))"
  - "mdpsm._sliders.fixed('${id}', 'Prefix (samples)', lambda: (self.${id}, ${prefix}))"

documentation: |-
  The stations' second part. It works out the Scheme's precoder for every carrier.

  Input and output: the Link Control's bytes, unchanged. Beside each tag channel, whose key h is H[carrier][rx][tx], it puts a tag weights: W[carrier][tx][column].

  An Embedded Python Block that does the same can take its place; usrp/parts.grc has one.

  Carriers, Prefix: as in every other radio block.

file_format: 1
