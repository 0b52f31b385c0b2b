# SPDX-License-Identifier: GPL-3.0-or-later
id: mdpsm_fading_source
label: MD-PSM Fading Source
category: '[MD-PSM]/Air'
flags: [python]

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
- id: seed
  label: Seed
  dtype: int
  default: '1'
  hide: part
# From fading.yml; edit them there.
- id: rician_k
  label: Rician K
  dtype: real
  default: '0'
  hide: ${ 'none' if rician_k else 'part' }
  category: Fading
- id: rx_correlation
  label: Rx correlation
  dtype: real
  default: '0'
  hide: ${ 'none' if rx_correlation else 'part' }
  category: Fading
- id: tx_correlation
  label: Tx correlation
  dtype: real
  default: '0'
  hide: ${ 'none' if tx_correlation else 'part' }
  category: Fading
- id: path_loss_db
  label: Path loss (dB)
  dtype: raw
  default: '0'
  hide: ${ 'none' if path_loss_db else 'part' }
  category: Fading
- id: doppler
  label: Doppler (cycles/block)
  dtype: real
  default: '0'
  hide: ${ 'none' if doppler else 'part' }
  category: Fading
- id: channels
  label: Replay file
  dtype: file_open
  default: ''
  hide: ${ 'none' if channels else 'part' }
  category: Fading
- id: channel_scale
  label: Replay scale
  dtype: enum
  default: stored
  options: [stored, unit]
  option_labels: [As stored, Unit power]
  hide: ${ 'part' if channels else 'all' }
  category: Fading
- id: channel_variable
  label: Replay variable
  dtype: string
  default: ''
  hide: ${ 'part' if channels else 'all' }
  category: Fading
- id: channel_axes
  label: Replay axes
  dtype: string
  default: ''
  hide: ${ 'part' if channels else 'all' }
  category: Fading
- id: rx_antennas
  label: Replay Rx antennas
  dtype: string
  default: ''
  hide: ${ 'part' if channels else 'all' }
  category: Fading
- id: tx_antennas
  label: Replay Tx antennas
  dtype: string
  default: ''
  hide: ${ 'part' if channels else 'all' }
  category: Fading
- id: tx_error_db
  label: Tx CSI error (dB)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if tx_error_db is not None else 'part' }
  category: CSI
- id: delay
  label: Tx CSI delay (blocks)
  dtype: int
  default: '0'
  hide: ${ 'none' if delay else 'part' }
  category: CSI
# End of fading.yml.

outputs:
- label: H
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[min(int(station), scheme.n_stations - 1)] }
  optional: ${ mdpsm._companion.check(mdpsm.fading_source, scheme, int(station), seed, mdpsm.fading(rician_k, rx_correlation, tx_correlation, path_loss_db, doppler, channels, tx_error_db, delay, channel_scale, channel_variable, channel_axes, rx_antennas, tx_antennas)) }
- label: known
  dtype: complex
  vlen: ${ scheme.n_rx * scheme.n_tx[min(int(station), scheme.n_stations - 1)] }
  hide: ${ tx_error_db is None and not delay }

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.fading_source(${scheme}, ${station}, ${seed}, mdpsm.fading(${rician_k}, ${rx_correlation}, ${tx_correlation}, ${path_loss_db}, ${doppler}, ${channels}, ${tx_error_db}, ${delay}, '${channel_scale}', ${channel_variable}, ${channel_axes}, ${rx_antennas}, ${tx_antennas}))
  callbacks:
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_scheme(${scheme}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_seed(${seed}))"
  - "mdpsm._sliders.attempt('${id}', lambda: self.${id}.set_fading(mdpsm.fading(${rician_k}, ${rx_correlation}, ${tx_correlation}, ${path_loss_db}, ${doppler}, ${channels}, ${tx_error_db}, ${delay}, '${channel_scale}', ${channel_variable}, ${channel_axes}, ${rx_antennas}, ${tx_antennas})))"

documentation: |-
  Draws the channel from one station to the mobile: a new matrix for each coherence block.

  Outputs: the true H (receive by transmit antennas, row by row), for the Channel and Weights. With an estimate error or delay, the output "known" appears; connect that one to Weights.

  Seed: the same seed gives the same run. One seed may serve both stations and the Channel.
  Rician K: power of the line of sight over the scattered power; 0 is Rayleigh fading.
  Rx correlation, Tx correlation: between neighbouring antennas, from 0 to below 1.
  Path loss: one number, or a pair with one for each station.
  Doppler: the largest Doppler shift times the duration of a block; 0 makes blocks independent.
  Replay file: measured matrices in .npy, .npz or .mat, played in a loop. Give the full path.
  Replay scale: Unit power brings the file's entries to a mean power of 1, which Eb/N0 assumes.
  Replay variable, axes and antennas: needed where the file leaves them open, as in data.H; carrier,time,rx,tx; and 0-3. They are the command line's --channel-variable, --channel-axes, --rx-antennas and --tx-antennas.
  Tx CSI error: power of the error in the H that a station knows, such as -20; None for none.
  Tx CSI delay: how many blocks old that H is. It needs a Doppler or a replay file.

file_format: 1
