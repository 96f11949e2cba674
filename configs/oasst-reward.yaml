# yaml-language-server: $schema=./schema.json
# Open-Assistant's ranked replies to reward-model and DPO data. For your own:
#   threadmill run oasst-reward.yaml --input trees.jsonl.gz --tokenizer ORG/MODEL
sources:
  - path: ../data/oasst-trees.jsonl
tokenize:
  tokenizer: bytes
  pairs: all # or adjacent, or best-worst
output:
  dir: ../out/oasst-reward
  tables: [ranking, preference, reward]
