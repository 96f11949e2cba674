# yaml-language-server: $schema=./schema.json
# Grows new tasks from seed tasks, and answers them all. Name your own server and model.
sources:
  - path: ../data/prompts.jsonl
stages:
  - generate:
      endpoint: http://localhost:8000/v1
      model: Qwen/Qwen3-4B-Instruct-2507
      self_instruct: { per_seed: 4, rounds: 2 }
      max_requests: 200
  - quality
output:
  dir: ../out/self-instruct
