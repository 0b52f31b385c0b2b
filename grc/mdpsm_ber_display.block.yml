# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_ber_display
label: MD-PSM BER Display
category: '[MD-PSM]/Displays'
flags: [python, need_qt_gui]

parameters:
- id: schemes
  label: Schemes
  dtype: raw
  default: '[mdpsm_scheme_0]'
  hide: part
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: real
  default: '20'
- id: start
  label: Axis start (dB)
  dtype: real
  default: '0'
  hide: part
- id: stop
  label: Axis stop (dB)
  dtype: real
  default: '40'
  hide: part
- id: title
  label: Title
  dtype: string
  default: ''
  hide: ${ 'none' if title else 'part' }
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- label: BER
  dtype: float
  multiplicity: ${ len(schemes) }

asserts:
- ${ 1 <= len(schemes) <= 4 }
- ${ -100 <= start < stop <= 140 }

templates:
  imports: |-
    from gnuradio import mdpsm
    from gnuradio.mdpsm import displays as mdpsm_displays
  make: |-
    mdpsm_displays.ber(${schemes}, ${ebn0_db}, ${start}, ${stop}, ${title})
    ${gui_hint() % ('self.%s.widget' % id)}
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_schemes(${schemes}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_ebn0_db(${ebn0_db}))"
  - "mdpsm._sliders.fixed('${id}', 'Axis start (dB)', lambda: (self.${id}, ${start}))"
  - "mdpsm._sliders.fixed('${id}', 'Axis stop (dB)', lambda: (self.${id}, ${stop}))"
  - "mdpsm._sliders.fixed('${id}', 'Title', lambda: (self.${id}, ${title}))"

documentation: |-
  Shows measured bit error rates over reference curves. A point stays wherever the Eb/N0 has been, so moving a slider draws the curve. The references, for Rayleigh fading and perfect knowledge, are simulated in the background.

  Inputs: one Error Counter's BER for each scheme.

  Schemes: a list of 1 to 4 Scheme IDs. When one changes, its points are cleared.
  Eb/N0: the Channel's present value.
  Axis start, Axis stop: the range of Eb/N0. A change needs a restart.
  Title: shown above it.
  GUI Hint: its place in the window, as for the stock sinks.

file_format: 1
