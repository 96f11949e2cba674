"""The fastest Python that we could write for the job: fast_job.py MODEL INPUT OUT

Two processes each render half the file with Jinja2, encode it with gigatoken, mask it with NumPy and pack it.
It cuts corners that threadmill does not: replies are found by their header's ids, and there is no dedupe or check.
"""

import bisect
import json
import multiprocessing
import os
import sys
import time
from pathlib import Path

import awkward as ak
import gigatoken
import jinja2
import numpy as np
import orjson
import pyarrow as pa
from datasets import Dataset, disable_progress_bars

CAPACITY = 4096
PROCESSES = 2
BATCH_BYTES = 4 << 20


def load_template(folder):
    settings = json.loads((folder / "tokenizer_config.json").read_text())
    environment = jinja2.Environment(trim_blocks=True, lstrip_blocks=True, extensions=["jinja2.ext.loopcontrols"])
    source = (folder / "chat_template.jinja").read_text()
    return environment.from_string(source, globals={"bos_token": settings.get("bos_token") or ""})


def find_markers(template, tokenizer):
    """The ids of the assistant's header, and the id that ends its turn."""
    question = [{"role": "user", "content": "q"}]
    header = template.render(messages=question, add_generation_prompt=True)[len(template.render(messages=question)) :]
    ending = template.render(messages=[*question, {"role": "assistant", "content": "REPLY"}]).split("REPLY")[1]
    return tokenizer.encode(header), tokenizer.encode(ending)[0]


def label(ids, header, stop):
    starts = np.flatnonzero(ids[: -len(header)] == header[0])
    for offset in range(1, len(header)):
        starts = starts[ids[starts + offset] == header[offset]]
    starts += len(header)
    stops = np.flatnonzero(ids == stop)
    edges = np.zeros(len(ids) + 1, np.int8)
    edges[starts] += 1
    edges[stops[np.searchsorted(stops, starts)] + 1] -= 1
    return np.where(np.cumsum(edges[:-1], dtype=np.int8) > 0, ids, np.int32(-100))


def best_fit(lengths):
    packs, rooms, by_room = [], [], {}
    for item in np.argsort(-lengths, kind="stable").tolist():
        length = int(lengths[item])
        if length > CAPACITY:
            continue
        place = bisect.bisect_left(rooms, length)
        if place == len(rooms):
            room, pack = CAPACITY, []
            packs.append(pack)
        else:
            room = rooms[place]
            pack = by_room[room].pop()
            if not by_room[room]:
                del rooms[place]
        pack.append(item)
        waiting = by_room.setdefault(room - length, [])
        if not waiting:
            bisect.insort(rooms, room - length)
        waiting.append(pack)
    return packs


def offsets_of(counts):
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)


def prepare(part):
    ids, labels, lengths = [], [], []
    with open(path, "rb") as file:
        size = os.path.getsize(path)
        start, end = size * part // PROCESSES, size * (part + 1) // PROCESSES
        if start:
            file.seek(start - 1)
            file.readline()
        while file.tell() < end:
            block = file.read(min(BATCH_BYTES, end - file.tell()))
            block += b"" if block.endswith(b"\n") else file.readline()
            texts = [template.render(messages=orjson.loads(line)["messages"]) for line in block.splitlines()]
            rows = tokenizer.encode_batch(texts, parallel=False)
            ids.append(ak.to_numpy(ak.flatten(rows)).view(np.int32))
            labels.append(label(ids[-1], *markers))
            lengths.append(ak.to_numpy(ak.num(rows)))
    lengths = np.concatenate(lengths)
    packs = best_fit(lengths)
    order = np.concatenate(packs)
    pack_starts = offsets_of([len(pack) for pack in packs])
    columns = {"seq_lengths": pa.ListArray.from_arrays(pack_starts, lengths[order].astype(np.int32))}
    for name, parts in (("input_ids", ids), ("labels", labels)):
        examples = pa.ListArray.from_arrays(offsets_of(lengths), np.concatenate(parts)).take(order)
        columns[name] = pa.ListArray.from_arrays(examples.offsets.take(pack_starts), examples.values)
    Dataset(pa.table(columns), fingerprint=str(part)).save_to_disk(f"{out}/{part}")


folder, path, out = Path(sys.argv[1]), sys.argv[2], sys.argv[3]
disable_progress_bars()
started = time.perf_counter()
template = load_template(folder)
tokenizer = gigatoken.Tokenizer(folder / "tokenizer.json")
markers = find_markers(template, tokenizer)
with multiprocessing.get_context("fork").Pool(PROCESSES) as pool:
    pool.map(prepare, range(PROCESSES))
print(time.perf_counter() - started)
