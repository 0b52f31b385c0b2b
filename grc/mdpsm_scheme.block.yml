# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_scheme
label: MD-PSM Scheme
category: '[MD-PSM]'
flags: [show_id, python, not_dsp, disable_bypass]

parameters:
- id: stations
  label: Stations
  dtype: enum
  default: '2'
  options: ['2', '1']
  option_labels: [2 (MD-PSM), 1 (PSM)]
- id: n_tx1
  label: Tx antennas 1
  dtype: int
  default: '4'
- id: n_tx2
  label: Tx antennas 2
  dtype: int
  default: '4'
  hide: ${ 'none' if stations == '2' else 'all' }
- id: n_rx
  label: Rx antennas
  dtype: int
  default: '4'
- id: modulation1
  label: Modulation 1
  dtype: raw
  default: '"qpsk"'
  options: ['"bpsk"', '"qpsk"', '"8psk"', '"16psk"', '"16qam"', '"64qam"']
  option_labels: [BPSK, QPSK, 8PSK, 16PSK, 16QAM, 64QAM]
- id: modulation2
  label: Modulation 2
  dtype: raw
  default: '"qpsk"'
  options: ['"bpsk"', '"qpsk"', '"8psk"', '"16psk"', '"16qam"', '"64qam"']
  option_labels: [BPSK, QPSK, 8PSK, 16PSK, 16QAM, 64QAM]
  hide: ${ 'none' if stations == '2' else 'all' }
- id: theta
  label: Angle (deg)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if stations == '2' else 'all' }
- id: coherence
  label: Coherence length
  dtype: int
  default: '1'
- id: precoder
  label: Precoder
  dtype: enum
  default: zf
  options: [zf, mmse, rzf, joint]
  option_labels: [Zero forcing, MMSE, Regularised, Joint]
- id: regularisation
  label: Lambda
  dtype: raw
  default: 'None'
  hide: ${ 'none' if precoder == 'rzf' else 'all' }
- id: normalisation
  label: Normalisation
  dtype: enum
  default: default
  options: [default, mean, harmonic, own]
  option_labels: [Default, Mean, Harmonic, Own]
  hide: ${ 'part' if normalisation == 'default' else 'none' }
- id: peak_limit
  label: Peak limit
  dtype: raw
  default: 'None'
  hide: ${ 'none' if peak_limit else 'part' }
- id: receiver
  label: Receiver
  dtype: enum
  default: auto
  options: [auto, beta, aware]
  option_labels: [Automatic, Knows β, Channel-aware]
  hide: ${ 'part' if receiver == 'auto' else 'none' }

value: ${ mdpsm._companion.value(locals(), globals()) }

# Arguments are positional: Companion would rewrite a keyword that is also a variable's name.
templates:
  imports: from gnuradio import mdpsm
  var_make: |-
    % if stations == '2':
    self.${id} = ${id} = mdpsm.scheme((${n_tx1}, ${n_tx2}), ${n_rx}, (${modulation1}, ${modulation2}), ${theta}, \
    % else:
    self.${id} = ${id} = mdpsm.scheme((${n_tx1},), ${n_rx}, (${modulation1},), None, \
    % endif
    ${coherence}, '${precoder}', '${normalisation}', ${regularisation if precoder == 'rzf' else None}, ${peak_limit}, '${receiver}')
  callbacks:
  - |-
    % if stations == '2':
    mdpsm._sliders.attempt('${id}', lambda: self.set_${id}(mdpsm._sliders.next_scheme(self.get_${id}(), mdpsm.scheme((${n_tx1}, ${n_tx2}), ${n_rx}, (${modulation1}, ${modulation2}), ${theta}, \
    % else:
    mdpsm._sliders.attempt('${id}', lambda: self.set_${id}(mdpsm._sliders.next_scheme(self.get_${id}(), mdpsm.scheme((${n_tx1},), ${n_rx}, (${modulation1},), None, \
    % endif
    ${coherence}, '${precoder}', '${normalisation}', ${regularisation if precoder == 'rzf' else None}, ${peak_limit}, '${receiver}'))))

documentation: |-
  Holds all that the stations and the mobile agree on. Every MD-PSM block takes this variable, and its ports follow it.

  Stations: two for MD-PSM, one for conventional PSM.
  Tx antennas: of each station; from the number of Rx antennas to 128.
  Rx antennas: 1, 2, 4, 8, 16 or 32.
  Modulation: pick a name, or type a list of 2 to 64 points in label order, the ID of a Constellation Object, or the quoted full path of a CSV, .npy or .mat file or of a file from "mdpsm design".
  Angle: by how much station 2's alphabet is rotated. None picks the angle with the largest minimum distance.
  Coherence: the channel uses for which a channel matrix holds, from 1 to 1e9.
  Precoder: zero forcing is the paper's. The others do far better at a power that a radio can send. Joint does best: it designs both stations' precoders from both channels, for up to 64 Rx antennas times points. Give it a coherence of 100 or more.
  Lambda: the regularisation; None picks the default.
  Normalisation: how the stations choose β. The default is Mean for zero forcing, otherwise Own.
  Peak limit: the largest amplitude on any transmit antenna, which bounds the PAPR; None for none.
  Receiver: whether the mobile knows β alone or each effective channel G. Automatic takes β where that is enough.

  Angle, Lambda and Peak limit may follow a slider. What changes ports or rates needs a restart.

file_format: 1
