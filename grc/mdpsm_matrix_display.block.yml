# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_matrix_display
label: MD-PSM Matrix Display
category: '[MD-PSM]/Displays'
flags: [python, need_qt_gui]

parameters:
- id: scheme
  label: Scheme
  dtype: ${ __import__('gnuradio.mdpsm').mdpsm._companion.scheme_field() }
  default: mdpsm_scheme_0
  hide: part
- id: station
  label: Station
  dtype: enum
  default: '0'
  options: ['0', '1']
  option_labels: ['1', '2']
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
- label: H
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[min(int(station), scheme.n_stations - 1)] }
- label: P
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[min(int(station), scheme.n_stations - 1)] }

asserts:
- ${ mdpsm._companion.agrees() }
- ${ int(station) < scheme.n_stations }

templates:
  imports: |-
    from gnuradio import mdpsm
    from gnuradio.mdpsm import displays as mdpsm_displays
  make: |-
    mdpsm_displays.matrices(${scheme}, ${station}, ${title})
    ${gui_hint() % ('self.%s.widget' % id)}
  callbacks:
  - "mdpsm._sliders.fixed('${id}', 'Title', lambda: (self.${id}, ${title}))"

documentation: |-
  Shows what a precoder does: the size of each entry of a channel H, of its precoder P and of their product, for a new channel each second. Zero forcing makes the product the identity.

  Inputs: one station's H from its Fading Source, and its P from Weights or from a block of your own.

  Title: shown above it.
  GUI Hint: its place in the window, as for the stock sinks.

file_format: 1
