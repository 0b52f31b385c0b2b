# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_frame_modulator
label: MD-PSM Frame Modulator
category: '[MD-PSM]/Radio parts'
flags: [python]

parameters:
- id: scheme
  label: Scheme
  dtype: ${ __import__('gnuradio.mdpsm').mdpsm._companion.scheme_field() }
  default: mdpsm_scheme_0
  hide: part
- id: amplitude
  label: Amplitude
  dtype: real
  default: '0.2'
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
- label: x
  dtype: complex
  multiplicity: ${ sum(scheme.n_tx) }

asserts:
- ${ mdpsm._companion.agrees() }
- ${ max(scheme.n_tx) <= 8 }
- ${ carriers in (64, 128, 256, 512, 1024) }
- ${ prefix is None or 8 <= prefix <= carriers // 2 }
- ${ 1e-4 <= amplitude <= 1 }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.frame_modulator(${scheme}, ${amplitude}, ${carriers}, ${prefix})
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_amplitude(${amplitude}))"
  - "mdpsm._sliders.fixed('${id}', 'Carriers', lambda: (self.${id}, ${carriers}))"
  - "mdpsm._sliders.fixed('${id}', 'Prefix (samples)', lambda: (self.${id}, ${prefix}))"

documentation: |-
  The stations' third part. It codes, maps and precodes each frame, and makes its OFDM burst.

  Input: tagged bytes from a Carrier Precoder.
  Outputs: the transmit antennas of station 1, then those of station 2, with the tags burst_length and tx_time for the USRP Sinks.

  Amplitude: the RMS of a station's samples. A burst that would pass 1 is scaled down.
  Carriers, Prefix: as in every other radio block.

file_format: 1
