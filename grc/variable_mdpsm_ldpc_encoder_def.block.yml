id: variable_mdpsm_ldpc_encoder_def
label: MD-PSM LDPC Encoder Definition
category: '[MD-PSM]/Coding'
flags: [show_id, python]

parameters:
- id: block_bits
  label: Block bits
  dtype: int
  default: '4096'
- id: code_rate
  label: Code rate
  dtype: real
  default: 1/2

value: ${ mdpsm.ldpc_encoder_def(block_bits, code_rate) }

templates:
  imports: from gnuradio import mdpsm
  var_make: self.${id} = ${id} = mdpsm.ldpc_encoder_def(${block_bits}, ${code_rate})
  callbacks:
  - "mdpsm._sliders.fixed('${id}', 'Block bits', lambda: (self.${id}, ${block_bits}))"
  - "mdpsm._sliders.fixed('${id}', 'Code rate', lambda: (self.${id}, ${code_rate}))"

documentation: |-
  The code of the LDPC Encoder, with its interleaver, for gr-fec's encoder blocks. Put this block's ID in their Encoder Objects field, and set Threading Type to None. Their bits are unpacked.

file_format: 1
