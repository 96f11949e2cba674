# yaml-language-server: $schema=./schema.json
# ShareGPT conversations to packed fine-tuning data. For your own:
#   threadmill run sharegpt.yaml --input sharegpt.json --tokenizer ORG/MODEL
sources:
  - path: ../data/sharegpt.jsonl
stages:
  - quality
tokenize:
  tokenizer: bytes
  overlong: trim # a long chat loses its last exchanges, not its place
pack: true
output:
  dir: ../out/sharegpt
