"""LLaMA-Factory's own loader takes our tables, with the settings that the card gives."""

import pytest
import yaml
from datasets import load_dataset
from llamafactory.data import SFTDataCollatorWith4DAttentionMask, get_dataset, get_template_and_fix_tokenizer
from llamafactory.hparams import get_train_args
from llamafactory.model import load_tokenizer
from outputs import SAMPLES, TOOL_SAMPLES, recipe
from transformers import LlamaConfig


@pytest.fixture
def load(runs, tmp_path):
    model = runs.tokenizer("qwen3")
    LlamaConfig().save_pretrained(model)

    def through_llama_factory(table, form):
        output = {"trainer": "llama-factory", "format": form, "shard_size": "15kB"}
        sources = [*SAMPLES, *({"path": path, "split": "train"} for path in TOOL_SAMPLES)]
        out = runs.output(sources, tokenize={"tokenizer": model}, output=output)
        settings = yaml.safe_load(recipe(out, table).replace("DATA", str(out)))
        settings |= {"model_name_or_path": str(model), "template": "qwen3", "output_dir": str(tmp_path)}
        model_args, data_args, training_args, tuning, _ = get_train_args(
            {**settings, "do_train": True, "use_cpu": True}
        )
        tokenizer = load_tokenizer(model_args)["tokenizer"]
        template = get_template_and_fix_tokenizer(tokenizer, data_args)
        stage = "rm" if tuning.stage == "dpo" else tuning.stage
        theirs = get_dataset(template, model_args, data_args, training_args, stage, tokenizer)
        ours = load_dataset(str(out), table)
        assert [len(theirs[name]) for name in ["train_dataset", "eval_dataset"] if name in theirs] == [
            len(rows) for rows in ours.values()
        ]
        return ours["train"], theirs["train_dataset"], template, tokenizer

    return through_llama_factory


def test_it_collates_our_tokens_and_labels(load):
    ours, theirs, template, tokenizer = load("sft", "arrow")
    collate = SFTDataCollatorWith4DAttentionMask(template=template, tokenizer=tokenizer)
    batch = collate(list(theirs))
    for index, row in enumerate(ours):
        attended = batch["attention_mask"][index] == 1
        assert [batch[key][index][attended].tolist() for key in ["input_ids", "labels"]] == [
            row["input_ids"],
            row["labels"],
        ]


@pytest.mark.parametrize(
    ("table", "form", "column"),
    [
        *[("messages", form, "labels") for form in ["parquet", "jsonl", "arrow"]],
        ("preference", "parquet", "chosen_labels"),
        ("judgement", "parquet", "labels"),
    ],
)
def test_it_keeps_every_row_and_trains_calls_and_reasoning(load, table, form, column):
    ours, theirs, _, tokenizer = load(table, form)
    trained = "".join(tokenizer.decode([label for label in labels if label >= 0]) for labels in theirs[column])
    assert '<tool_call>\n{"name": "weather", "arguments": {"city": "Oslo", "hours": 2.0}}\n</tool_call>' in trained
    assert "Ten twelves and two more." in trained and "Light rain" not in trained
    assert any("Gives the forecast." in tokenizer.decode(ids) for ids in theirs[column.replace("labels", "input_ids")])
    if table == "judgement":
        assert list(theirs["kto_tags"]) == list(ours["label"])
