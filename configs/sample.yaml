# yaml-language-server: $schema=./schema.json
# What `npm start` runs: every sample, on the built-in tokenizer, so that nothing is downloaded.
sources:
  - path: ../data/oasst-trees.jsonl
  - path: ../data/alpaca.json
  - path: ../data/sharegpt.jsonl
  - path: ../data/preference.jsonl
stages:
  - quality
tokenize:
  tokenizer: bytes # for a real model, name it: Qwen/Qwen3-8B
  max_length: 2048
pack: true
split: { validation: 0.1, test: 0.1 }
output:
  dir: ../out
