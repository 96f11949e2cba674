# yaml-language-server: $schema=./schema.json
# Open-Assistant trees to fine-tuning data. For your own:
#   threadmill run oasst-sft.yaml --set sources.0.path=/data/trees.jsonl.gz --tokenizer ORG/MODEL
sources:
  - path: ../data/oasst-trees.jsonl
    trees: { top_k: 1 } # the best reply under each prompt; `all` follows every one
stages:
  - quality
tokenize:
  tokenizer: bytes
  overlong: trim # a long thread loses its last exchanges, not its place
pack: true
output:
  dir: ../out/oasst-sft
  tables: [generation, messages, sft, packed]
