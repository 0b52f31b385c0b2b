# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_picture_display
label: MD-PSM Picture Display
category: '[MD-PSM]/Displays'
flags: [python, need_qt_gui]

parameters:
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
- id: pdus
  domain: message

templates:
  imports: |-
    from gnuradio import mdpsm
    from gnuradio.mdpsm import displays as mdpsm_displays
  make: |-
    mdpsm_displays.picture(${title})
    ${gui_hint() % ('self.%s.widget' % id)}
  callbacks:
  - "mdpsm._sliders.fixed('${id}', 'Title', lambda: (self.${id}, ${title}))"

documentation: |-
  Shows a picture from a File Sender as it arrives. PPM and uncompressed BMP files fill in row by row; others appear when they are whole. It takes files of up to 16 MB.

  Input: the Radio Mobile's PDUs.

  Title: shown above it.
  GUI Hint: its place in the window, as for the stock sinks.

file_format: 1
