# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_ber_display
label: MD-PSM BER Display
category: '[MD-PSM]/Displays'
flags: [python, need_qt_gui]

parameters:
- id: schemes
  label: Schemes
  dtype: ${ __import__('gnuradio.mdpsm').mdpsm._companion.scheme_field() }
  default: '[mdpsm_scheme_0]'
  hide: part
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: raw
  default: 'None'
  hide: ${ 'part' if ebn0_db is None else 'none' }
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
- id: code_rate
  label: Code rate
  dtype: real
  default: '1'
  hide: ${ 'part' if code_rate == 1 else 'none' }
- id: series
  label: Series
  dtype: string
  default: ''
  hide: part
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
- ${ 0 < code_rate <= 1 }
- ${ -100 <= start < stop <= 140 }

templates:
  imports: |-
    from gnuradio import mdpsm
    from gnuradio.mdpsm import displays as mdpsm_displays
  make: |-
    mdpsm_displays.ber(${schemes}, ${ebn0_db}, ${start}, ${stop}, ${title}, ${code_rate}, ${series})
    ${gui_hint() % ('self.%s.widget' % id)}
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_schemes(${schemes}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_ebn0_db(${ebn0_db}))"
  - "mdpsm._sliders.fixed('${id}', 'Axis start (dB)', lambda: (self.${id}, ${start}))"
  - "mdpsm._sliders.fixed('${id}', 'Axis stop (dB)', lambda: (self.${id}, ${stop}))"
  - "mdpsm._sliders.fixed('${id}', 'Title', lambda: (self.${id}, ${title}))"
  - "mdpsm._sliders.fixed('${id}', 'Code rate', lambda: (self.${id}, ${code_rate}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_series(${series}))"

documentation: |-
  Shows measured bit error rates over reference curves. A point stays wherever the Eb/N0 has been, so moving a slider draws the curve; any other change to the link clears the points. The references, uncoded and for Rayleigh fading and perfect CSI, are simulated in the background.

  Inputs: one Error Counter's BER for each scheme.

  Schemes: a list of 1 to 4 Scheme IDs. When one changes, its points are cleared.
  Eb/N0: None reads it from the Channel. Give a value only for a channel of your own.
  Axis start, Axis stop: the range of Eb/N0. A change needs a restart.
  Title: shown above it.
  Code rate: moves the points to the Eb/N0 of a data bit, so that a coding gain shows at its true size.
  Series: text that names the present settings, such as "hard" if hard else "soft". The points of the last four names stay, side by side.
  GUI Hint: its place in the window, as for the stock sinks.

file_format: 1
