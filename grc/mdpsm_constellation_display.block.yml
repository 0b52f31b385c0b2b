# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_constellation_display
label: MD-PSM Constellation Display
category: '[MD-PSM]/Displays'
flags: [python, need_qt_gui]

parameters:
- id: scheme
  label: Scheme
  dtype: ${ __import__('gnuradio.mdpsm').mdpsm._companion.scheme_field() }
  default: mdpsm_scheme_0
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
- label: r
  dtype: complex

asserts:
- ${ mdpsm._companion.agrees() }

templates:
  imports: |-
    from gnuradio import mdpsm
    from gnuradio.mdpsm import displays as mdpsm_displays
  make: |-
    mdpsm_displays.constellation(${scheme}, ${title})
    ${gui_hint() % ('self.%s.widget' % id)}
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"
  - "mdpsm._sliders.fixed('${id}', 'Title', lambda: (self.${id}, ${title}))"

documentation: |-
  Shows received points over the ideal ones: each station's alphabet, and the sums that arise when both hit one antenna. It marks the minimum distance, and follows the Scheme's angle.

  Input: one receive antenna over √β, from an Equaliser, the Receiver or the Link's probe.

  Title: shown above it.
  GUI Hint: its place in the window, as for the stock sinks.

file_format: 1
