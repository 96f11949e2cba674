"""Says how a peer's trained tokens differ from ours: compare.py MODEL OURS THEIRS"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from tokenizers import Tokenizer


def trained_counts(folder, size):
    """How often each id is trained."""
    counts = np.zeros(size, np.int64)
    tables = [pq.read_table(path, columns=["labels"]) for path in folder.rglob("*.parquet")]
    tables += [pa.ipc.open_stream(pa.memory_map(str(path))).read_all() for path in folder.rglob("data-*.arrow")]
    for table in tables:
        for chunk in table["labels"].chunks:
            labels = chunk.flatten().to_numpy()
            counts += np.bincount(labels[labels >= 0], minlength=size)
    return counts


model, ours, theirs = map(Path, sys.argv[1:])
tokenizer = Tokenizer.from_file(str(model / "tokenizer.json"))
ours, theirs = (trained_counts(folder, tokenizer.get_vocab_size() + 1000) for folder in (ours, theirs))
difference = theirs - ours
largest = [token for token in np.argsort(-abs(difference))[:5] if abs(difference[token]) > ours.sum() / 5000]
named = [f"{difference[token]:+,} {tokenizer.decode([token], skip_special_tokens=False)!r}" for token in largest]
rest = abs(difference).sum() - abs(difference[largest]).sum()
print(f"{theirs.sum():,} against our {ours.sum():,}: {', '.join([*named, f'{rest:,} others differ'])}")
