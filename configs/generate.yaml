# yaml-language-server: $schema=./schema.json
# Samples four replies to each prompt and has a judge rank them. Name your own server and model.
sources:
  - path: ../data/prompts.jsonl
stages:
  - generate:
      endpoint: http://localhost:8000/v1
      model: Qwen/Qwen3-4B-Instruct-2507
      # api_key_env: MY_API_KEY
      candidates: 4
      judge: true
      chosen_as_sft: true
      max_requests: 200
tokenize:
  tokenizer: bytes
output:
  dir: ../out/generate
