id: variable_mdpsm_ldpc_decoder_def
label: MD-PSM LDPC Decoder Definition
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
- id: iterations
  label: Iterations
  dtype: int
  default: '25'
  hide: part

value: ${ mdpsm.ldpc_decoder_def(block_bits, code_rate, iterations) }

templates:
  imports: from gnuradio import mdpsm
  var_make: self.${id} = ${id} = mdpsm.ldpc_decoder_def(${block_bits}, ${code_rate}, ${iterations})
  callbacks:
  - "mdpsm._sliders.fixed('${id}', 'Block bits', lambda: (self.${id}, ${block_bits}))"
  - "mdpsm._sliders.fixed('${id}', 'Code rate', lambda: (self.${id}, ${code_rate}))"
  - "mdpsm._sliders.fixed('${id}', 'Iterations', lambda: (self.${id}, ${iterations}))"

documentation: |-
  The code of the LDPC Decoder, for gr-fec's decoder blocks. Put this block's ID in their Decoder Objects field, and set Threading Type to None. They take LLRs as they are, and give unpacked bits.

file_format: 1
