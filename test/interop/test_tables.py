"""pyarrow and datasets open every table in every format, and the ids in them are those of transformers."""

import json

import pyarrow as pa
import pyarrow.json
import pyarrow.parquet as pq
import pytest
from outputs import SAMPLES, TABLES, TOOL_SAMPLES, manifest_of

OPEN_ASSISTANT_LIST = """
  required group field_id=-1 {name} (List) {{
    repeated group field_id=-1 list {{
      required group field_id=-1 element {{
        required binary field_id=-1 text (String);
        required binary field_id=-1 role (String);
      }}
    }}
  }}"""

READERS = {
    "parquet": pq.read_table,
    "jsonl": pyarrow.json.read_json,
    "arrow": lambda path: pa.ipc.open_stream(path).read_all(),
}


def every_table(runs, form):
    sources = [{"path": SAMPLES[0], "keep": ["tree_state"]}, *SAMPLES[1:], *TOOL_SAMPLES]
    settings = {"tokenize": {"tokenizer": "bytes"}, "pack": {"length": 1024}, "split": {"test": 0.1}}
    return runs.output(sources, output={"format": form, "shard_size": "20kB"}, **settings)


def loaded(out, table):
    from datasets import load_dataset

    return {split: list(rows) for split, rows in load_dataset(str(out), table).items()}


@pytest.mark.parametrize("form", READERS)
def test_every_format_holds_the_same_rows(runs, form):
    from datasets import load_from_disk

    out = every_table(runs, form)
    files = manifest_of(out)["files"]
    assert {file["table"] for file in files} == set(TABLES) and len(files) > 3 * len(TABLES)
    for file in files:
        shard = READERS[form](out / file["path"])
        shard.validate(full=True)
        assert shard.num_rows == file["rows"]
    for table in TABLES:
        splits = loaded(out, table)
        for split, rows in splits.items():
            assert len(rows) == sum(file["rows"] for file in files if (file["table"], file["split"]) == (table, split))
        assert splits == loaded(every_table(runs, "parquet"), table)
        if form == "arrow":
            saved = load_from_disk(out / table)
            assert {split: list(rows) for split, rows in saved.items()} == splits
    rows = [row for rows in loaded(out, "messages").values() for row in rows if row["source"] == "tool-chats"]
    calls = [call for row in rows for message in row["messages"] for call in message["tool_calls"] or []]
    assert sorted(json.dumps(call["function"]["arguments"]) for call in calls) == [
        '{"city": "Oslo", "hours": 2.0}',
        '{"hour": 6, "label": null}',
    ]


@pytest.mark.parametrize(("table", "second"), [("generation", "message"), ("ranking", "messages")])
def test_the_schema_is_open_assistants(runs, table, second):
    path = next((every_table(runs, "parquet") / table).glob("train-*"))
    lists = "".join(OPEN_ASSISTANT_LIST.format(name=name) for name in ["thread", second])
    assert f"required group field_id=-1 schema {{{lists}\n" in str(pq.ParquetFile(path).schema)


@pytest.mark.parametrize("form", ["parquet", "arrow"])
def test_datasets_does_not_answer_from_its_cache_after_another_run(runs, tmp_path, form):
    from datasets import load_from_disk

    for source in SAMPLES[1:3]:
        out = runs.output([source], out=tmp_path / "out", output={"format": form})
        assert {row["source"] for row in loaded(out, "messages")["train"]} == {source.stem}
        if form == "arrow":
            mapped = load_from_disk(out / "messages")["train"].map(lambda row: {"from": row["source"]})
            assert set(mapped["from"]) == {source.stem}


@pytest.mark.parametrize("family", ["qwen3", "llama3_1"])
def test_ids_are_those_of_transformers_and_tokenizers(runs, family):
    from tokenizers import Tokenizer
    from transformers import PreTrainedTokenizerFast

    folder = runs.tokenizer(family, family)
    templated, raw = (
        PreTrainedTokenizerFast.from_pretrained(folder),
        Tokenizer.from_file(str(folder / "tokenizer.json")),
    )
    tokenize = {"tokenizer": folder, "history": "whole", "special_text": "keep"}
    out = runs.output(SAMPLES, tokenize=tokenize, split={"validation": 0})
    tables = {
        table: {row["id"]: row for row in loaded(out, table)["train"]} for table in TABLES[2:4] + ["sft", "reward"]
    }

    def ids_of(row, messages):
        given = [{key: value for key, value in message.items() if value is not None} for message in messages]
        text = templated.apply_chat_template(given, tools=row.get("tools"), tokenize=False)
        return raw.encode(text, add_special_tokens=False).ids

    assert len(tables["sft"]) > 30 and len(tables["reward"]) > 15
    ours = {id: row["input_ids"] for id, row in tables["sft"].items()}
    assert ours == {id: ids_of(row, row["messages"]) for id, row in tables["messages"].items()}
    for side in ["chosen", "rejected"]:
        ours = {id: row[f"{side}_ids"] for id, row in tables["reward"].items()}
        assert ours == {id: ids_of(row, row["prompt"] + row[side]) for id, row in tables["preference"].items()}
