id: mdpsm_ldpc_decoder
label: MD-PSM LDPC Decoder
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
- id: iterations
  label: Iterations
  dtype: int
  default: '25'
  hide: part

inputs:
- label: LLRs
  dtype: float
  optional: ${ mdpsm._companion.try_making(mdpsm.ldpc_decoder, block_bits, code_rate, iterations) }

outputs:
- label: bytes
  dtype: byte

templates:
  imports: from gnuradio import mdpsm
  make: mdpsm.ldpc_decoder(${block_bits}, ${code_rate}, ${iterations})
  callbacks:
  - "mdpsm._sliders.fixed('${id}', 'Block bits', lambda: (self.${id}, ${block_bits}))"
  - "mdpsm._sliders.fixed('${id}', 'Code rate', lambda: (self.${id}, ${code_rate}))"
  - "mdpsm._sliders.fixed('${id}', 'Iterations', lambda: (self.${id}, ${iterations}))"

documentation: |-
  Decodes what the LDPC Encoder made. Wire the Soft Demapper straight to it; the LLRs need no scaling.

  Input: LLRs, where positive means 1. Output: packed bytes, with the tags that the encoder got.

  Block bits, Code rate: as in the encoder.
  Iterations: the most for a block, which ends as soon as its parity checks hold. failed_blocks() counts those that never did; their bytes come out all the same.

file_format: 1
