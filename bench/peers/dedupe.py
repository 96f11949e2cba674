"""Near-dedupe with another library, on threadmill's shingles: dedupe.py datasketch|rensa|datatrove INPUT

Each has 128 hashes in 16 bands and one thread, and is timed from parsed rows to the list of duplicates.
None checks a candidate against the shingles, as threadmill does.
"""

import json
import sys
import tempfile
import time
import unicodedata
from pathlib import Path

import numpy as np
import orjson
import regex
import xxhash
from datasketch import MinHash, MinHashLSH
from datatrove.data import Document
from datatrove.pipeline.dedup import minhash as datatrove
from datatrove.utils.word_tokenizers import WhitespaceTokenizer
from rensa import RMinHash, RMinHashLSH

THRESHOLD = 0.8
BANDS = 16
BAND_WIDTH = 8
HASHES = BANDS * BAND_WIDTH

CJK = r"\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}"
LETTER = r"\p{L}\p{M}\p{N}_"
SIGN = r"\p{S}*/%\-"
GAP_AFTER_SIGN = regex.compile(f"([{SIGN}])[^{LETTER}{SIGN}]+")
WORD = regex.compile(f"(?V1)[{SIGN}]*+(?:[[{LETTER}]--[{CJK}]]+|[{CJK}])|[{SIGN}]+")

shingling = {"seconds": 0.0, "count": 0}


def shingles_of(messages):
    started = time.perf_counter()
    words = []
    for message in messages:
        if message["role"] in ("user", "assistant"):
            text = unicodedata.normalize("NFC", message["content"]).casefold()
            words += WORD.findall(GAP_AFTER_SIGN.sub(r"\1", text))
    shingles = set(map(" ".join, zip(words, words[1:], words[2:], strict=False))) or {" ".join(words)}
    shingling["seconds"] += time.perf_counter() - started
    shingling["count"] += len(shingles)
    return shingles


def keep_first(index, sketches):
    duplicates = 0
    for row, sketch in enumerate(sketches):
        if index.query(sketch):
            duplicates += 1
        else:
            index.insert(row, sketch)
    return duplicates


def with_datasketch(chats):
    # Its quickest way: one set of permutations, each row in one batch, and xxHash in place of SHA-1.
    encoded = ([shingle.encode() for shingle in shingles_of(chat)] for chat in chats)
    sketches = MinHash.generator(encoded, num_perm=HASHES, hashfunc=xxhash.xxh32_intdigest)
    return keep_first(MinHashLSH(num_perm=HASHES, params=(BANDS, BAND_WIDTH)), sketches)


def with_rensa(chats):
    def sketch_of(chat):
        sketch = RMinHash(HASHES, 1)
        sketch.update(list(shingles_of(chat)))
        return sketch

    return keep_first(RMinHashLSH(THRESHOLD, HASHES, BANDS), map(sketch_of, chats))


def with_datatrove(chats):
    class Signature(datatrove.MinhashDedupSignature):
        def get_shingles(self, text):
            return np.fromiter(map(self._hash_func, shingles_of(chats[int(text)])), np.uint64).reshape(-1, 1)

    config = datatrove.MinhashConfig(num_buckets=BANDS, hashes_per_bucket=BAND_WIDTH)
    with tempfile.TemporaryDirectory() as folder:
        signatures, pairs, removed = (f"{folder}/{name}" for name in ("signatures", "pairs", "removed"))
        rows = (Document(text=str(row), id=str(row)) for row in range(len(chats)))
        Signature(signatures, config, WhitespaceTokenizer()).run(rows)
        for band in range(BANDS):
            datatrove.MinhashDedupBuckets(signatures, pairs, config=config).run(None, band, BANDS)
        datatrove.MinhashDedupCluster(pairs, removed, config).run()
        return sum(path.stat().st_size // 4 for path in Path(removed).glob("*.remove"))


peer = {"datasketch": with_datasketch, "rensa": with_rensa, "datatrove": with_datatrove}[sys.argv[1]]
conversations = [orjson.loads(line)["messages"] for line in Path(sys.argv[2]).read_bytes().splitlines()]
start = time.perf_counter()
found = peer(conversations)
seconds = time.perf_counter() - start
print(json.dumps({"duplicates": found, "shingles": shingling["count"], "shinglingSeconds": shingling["seconds"]}))
print(seconds)
