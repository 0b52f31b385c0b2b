id: mdpsm_ldpc_encoder
label: MD-PSM LDPC Encoder
category: '[MD-PSM]/Coding'
flags: [python]

parameters:
- id: block_bits
  label: Block bits
  dtype: int
  default: '4096'
- id: code_rate
  label: Code rate
  dtype: real
  default: 1/2
- id: length_tag
  label: Length tag
  dtype: string
  default: packet_len
  hide: part

inputs:
- label: bytes
  dtype: byte
  optional: ${ mdpsm._companion.try_making(mdpsm.ldpc_encoder, block_bits, code_rate) }

outputs:
- label: coded
  dtype: byte

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.ldpc_encoder(${block_bits}, ${code_rate}, ${length_tag})
  callbacks:
  - "mdpsm._sliders.fixed('${id}', 'Block bits', lambda: (self.${id}, ${block_bits}))"
  - "mdpsm._sliders.fixed('${id}', 'Code rate', lambda: (self.${id}, ${code_rate}))"
  - "mdpsm._sliders.fixed('${id}', 'Length tag', lambda: (self.${id}, ${length_tag}))"

documentation: |-
  Encodes with the LDPC code of 5G NR, and interleaves each block. Wire it straight to the Mapper or the Transmitter.

  Input and output: packed bytes.

  Block bits: the data in a block, a multiple of 8. More than 8448 are segmented, with a CRC for each code block.
  Code rate: from 30/1024 to 0.95. The Eb/N0 of the link's blocks is that of a coded bit; an information bit has 1 / rate times that energy.
  Length tag: a packet with this tag begins and ends on a block of its own. Zeros fill the last block of a packet or of the input, and the decoder drops them again.

file_format: 1
