# yaml-language-server: $schema=./schema.json
# Drops replies that have little to do with their prompt. It needs @huggingface/transformers, and the model as ONNX:
#   python scripts/export-classifier.py cross-encoder/ms-marco-MiniLM-L6-v2 out/scorer
sources:
  - path: ../data/alpaca.json
stages:
  - score: { model: ../out/scorer, min: -5, field: score }
output:
  dir: ../out/score
