"""axolotl's own loaders take our tables, with the settings that the card gives."""

import pytest
import yaml
from axolotl.cli.config import load_cfg
from axolotl.loaders import load_tokenizer
from axolotl.utils.data import prepare_datasets, prepare_preference_datasets
from datasets import Dataset, load_dataset
from outputs import SAMPLES, recipe
from transformers import LlamaConfig


@pytest.fixture(autouse=True)
def without_workers(monkeypatch):
    """axolotl always asks `datasets` for worker processes, and each would import torch again."""

    def in_this_process(method):
        return lambda *arguments, **settings: method(*arguments, **{**settings, "num_proc": None})

    for name in ["map", "filter", "save_to_disk"]:
        monkeypatch.setattr(Dataset, name, in_this_process(getattr(Dataset, name)))


@pytest.fixture
def load(runs, tmp_path):
    def through_axolotl(table, form="parquet"):
        # A real tokenizer is slow to load, and matters only where axolotl makes the labels.
        model = runs.tokenizer("qwen3", "qwen2_5") if table == "messages" else runs.small_tokenizer()
        LlamaConfig().save_pretrained(model)
        sources = [{"path": SAMPLES[0], "trees": {"top_k": 2}}, *SAMPLES[1:]]
        out = runs.output(sources, tokenize={"tokenizer": model}, output={"trainer": "axolotl", "format": form})
        settings = yaml.safe_load(recipe(out, table).replace("DATA", str(out)))
        settings |= {"base_model": str(model), "learning_rate": 1e-5, "micro_batch_size": 1, "dataset_num_proc": 1}
        settings |= {"gradient_accumulation_steps": 1, "dataset_prepared_path": str(tmp_path / "prepared")}
        (tmp_path / "config.yml").write_text(yaml.safe_dump({**settings, "output_dir": str(tmp_path / "model")}))
        config = load_cfg(str(tmp_path / "config.yml"))
        prepare = prepare_preference_datasets if table == "preference" else prepare_datasets
        return out, *prepare(config, load_tokenizer(config))[:2]

    return through_axolotl


def pairs(rows):
    return sorted(zip(rows["input_ids"], rows["labels"], strict=True))


@pytest.mark.parametrize("form", ["parquet", "jsonl", "arrow"])
def test_it_keeps_our_tokens_and_labels(load, form):
    out, train, validation = load("sft", form)
    ours = load_dataset(str(out), "sft")
    assert (pairs(train), pairs(validation)) == (pairs(ours["train"]), pairs(ours["validation"]))


def test_it_masks_our_messages_by_their_weight(load):
    out, train, _ = load("messages")
    assert any(
        message["weight"] == 0 for row in load_dataset(str(out), "messages")["train"] for message in row["messages"]
    )
    ours = load_dataset(str(out), "sft", split="train")
    assert sorted(train["input_ids"]) == sorted(ours["input_ids"])
    assert pairs(train) == pairs(ours)


@pytest.mark.parametrize("form", ["parquet", "jsonl", "arrow"])
def test_it_reads_our_pairs(load, form):
    out, train, validation = load("preference", form)
    for split, theirs in {"train": train, "validation": validation}.items():
        ours = {row["id"]: row for row in load_dataset(str(out), "preference", split=split)}
        assert sorted(theirs["id"]) == sorted(ours)
        for row in theirs:
            pair = ours[row["id"]]
            assert pair["prompt"][-1]["content"] in row["prompt"]
            assert all(row[side].startswith(pair[side][0]["content"]) for side in ["chosen", "rejected"])
