# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_file_sender
label: MD-PSM File Sender
category: '[MD-PSM]/Radio'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_open
  default: ''
- id: packet_bytes
  label: Packet size (bytes)
  dtype: int
  default: '500'
- id: repeat
  label: Repeat
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']

inputs:
- id: feedback
  domain: message

outputs:
- id: pdus
  domain: message

asserts:
- ${ 2 <= packet_bytes <= 2048 }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.file_sender(${path}, ${packet_bytes}, ${repeat})
  callbacks:
  - "mdpsm._sliders.fixed('${id}', 'File', lambda: (self.${id}, ${path}))"
  - "mdpsm._sliders.fixed('${id}', 'Packet size (bytes)', lambda: (self.${id}, ${packet_bytes}))"
  - "mdpsm._sliders.fixed('${id}', 'Repeat', lambda: (self.${id}, ${repeat}))"

documentation: |-
  Feeds a file to the Radio Stations as fast as the link takes it, in the packets that "mdpsm air" uses. It says that the file was acknowledged only if every packet was delivered. If the stations drop one, it says that the file has not arrived, so leave their Max. delay at None.

  Input: the Radio Stations' feedback. Output: PDUs for them, whose metadata asks for receipts. A block in between must keep that.

  File: what to send; empty sends a test picture.
  Packet size: from 2 to 2048 bytes.
  Repeat: sends the file again and again.
  A change of any of these needs a restart.

file_format: 1
