# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_goodput_display
label: MD-PSM Goodput Display
category: '[MD-PSM]/Displays'
flags: [python, need_qt_gui]

parameters:
- id: block_id
  label: Block ID
  dtype: name
  default: mdpsm_radio_stations_0
- id: title
  label: Title
  dtype: string
  default: ''
  hide: ${ 'none' if title else 'part' }
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

asserts:
- ${ block_id.isidentifier() }

templates:
  imports: |-
    from gnuradio import mdpsm
    from gnuradio.mdpsm import displays as mdpsm_displays
  make: |-
    mdpsm_displays.goodput(lambda: self.${block_id}.statistics(), ${title})
    ${gui_hint() % ('self.%s.widget' % id)}
  callbacks:
  - "mdpsm._sliders.fixed('${id}', 'Title', lambda: (self.${id}, ${title}))"

documentation: |-
  Plots the goodput over the last 30 s on the air, with each station's share of it stacked.

  Block ID: that of a Radio Stations or Link Control block.
  Title: shown above it.
  GUI Hint: its place in the window, as for the stock sinks.

file_format: 1
