# yaml-language-server: $schema=./schema.json
# Alpaca instructions to packed fine-tuning data. For your own:
#   threadmill run alpaca.yaml --input alpaca_data.json --tokenizer ORG/MODEL
sources:
  - path: ../data/alpaca.json
stages:
  - quality
tokenize:
  tokenizer: bytes
  template: alpaca # remove this line to use a chat model's own template
  max_length: 2048
pack: true
output:
  dir: ../out/alpaca
