# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_file_receiver
label: MD-PSM File Receiver
category: '[MD-PSM]/Radio'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: 'received.bin'

inputs:
- id: pdus
  domain: message

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.file_receiver(${path})
  callbacks:
  - "mdpsm._sliders.fixed('${id}', 'File', lambda: (self.${id}, ${path}))"

documentation: |-
  Puts together what a File Sender or "mdpsm air" sends. It writes the file only when all of it has come and its checksum is right, and then takes no more.

  Input: the Radio Mobile's PDUs.

  File: where to write. A change needs a restart.

file_format: 1
