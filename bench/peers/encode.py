"""Only tokenizes rendered texts, and times only that: encode.py LIBRARY MODEL TEXTS

RAYON_NUM_THREADS sets the threads. With no TEXTS it times loading the tokenizer instead.
"""

import importlib
import json
import os
import sys
import time

name, folder, *paths = sys.argv[1:]
library = importlib.import_module(name)
BATCH = 2000

started = time.perf_counter()
file = f"{folder}/tokenizer.json"
tokenizer = library.Tokenizer(file) if name == "gigatoken" else library.Tokenizer.from_file(file)
# From 1.0 on, Rust tokenizers encodes only once it is compiled.
tokenizer = tokenizer.compile() if name == "tokenizers" and hasattr(tokenizer, "compile") else tokenizer
seconds = time.perf_counter() - started


def encode(texts):
    """Each library's quickest way to ids."""
    if name == "gigatoken":
        return tokenizer.encode_batch(texts, parallel=os.environ["RAYON_NUM_THREADS"] != "1")
    if name == "fastokens":
        return tokenizer.encode_batch_flat(texts)
    return getattr(tokenizer, "encode_batch_fast", tokenizer.encode_batch)(texts, add_special_tokens=False)


for path in paths:
    with open(path, "rb") as lines:
        texts = [json.loads(line)["text"] for line in lines]
    started = time.perf_counter()
    for start in range(0, len(texts), BATCH):
        encode(texts[start : start + BATCH])
    seconds = time.perf_counter() - started
print(seconds)
