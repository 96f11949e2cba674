"""TRL and transformers train on our tables, with the very settings that the card gives."""

import functools
import re

import pytest
from outputs import SAMPLES, TOOL_SAMPLES, manifest_of, recipe

TINY = {"hidden_size": 16, "intermediate_size": 32, "num_hidden_layers": 1, "num_attention_heads": 2}
CHAT_TABLES = {"messages", "preference", "judgement"}
# Lines of the tool samples.
REASONING, PLAIN = 2, 3


@pytest.fixture
def output(runs):
    """Adding a token has the tokenizer saved with the output, and its few hundred ids keep the model tiny."""
    tokenize = {"tokenizer": "bytes", "add_tokens": ["<|spare|>"], "max_length": 1500}
    return lambda **more: runs.output([*SAMPLES, TOOL_SAMPLES[2]], **{"tokenize": tokenize, "pack": True, **more})


@pytest.fixture
def from_card(monkeypatch, tmp_path):
    import datasets
    import torch
    import transformers
    import trl

    torch.set_num_threads(1)

    def make(out, table, tokenizer=None, **settings):
        tokenizer = transformers.AutoTokenizer.from_pretrained(tokenizer or out / "tokenizer")
        tokenizer.pad_token = tokenizer.pad_token or tokenizer.eos_token
        transformers.set_seed(0)
        # Large weights, so that attention across a boundary would show in the loss.
        config = transformers.LlamaConfig(vocab_size=len(tokenizer), initializer_range=0.5, num_labels=1, **TINY)
        kind = transformers.LlamaForSequenceClassification if table == "reward" else transformers.LlamaForCausalLM
        # DPO and KTO load their reference model from the path of this one.
        kind(config).save_pretrained(tmp_path / "model")
        scope = {"model": kind.from_pretrained(tmp_path / "model"), "tokenizer": tokenizer}
        scope |= {"DATA": str(out), "load_dataset": datasets.load_dataset}
        here = {"output_dir": tmp_path, "use_cpu": True, "bf16": False, "report_to": [], "save_strategy": "no"}
        here |= {"per_device_train_batch_size": 2, "max_steps": 1, "logging_steps": 1, **settings}
        code = recipe(out, table)
        name = code.split("args = ")[1].split("(")[0]
        original = getattr(transformers if name == "TrainingArguments" else trl, name)
        # Only the settings of this machine are added, under the card's own.
        scope["with_our_settings"] = functools.partial(original, **here)
        exec(code.replace(f"args = {name}(", "args = with_our_settings("), scope)
        return scope["trainer"], scope["data"]["train"]

    return make


def losses(trainer):
    trainer.train()
    return [entry["loss"] for entry in trainer.state.log_history if "loss" in entry]


@pytest.mark.parametrize("name", ["trl", "transformers"])
def test_the_loss_on_sft_falls(output, from_card, name):
    trainer, rows = from_card(output(output={"trainer": name}), "sft", max_steps=12, learning_rate=0.03)
    assert trainer.train_dataset["labels"][:] == rows["labels"][:]
    history = losses(trainer)
    assert max(history[-3:]) < min(history[:2])


@pytest.mark.parametrize(("name", "pad"), [("trl", False), ("transformers", False), ("transformers", True)])
def test_examples_in_a_pack_do_not_see_each_other(output, from_card, name, pad):
    import torch

    trainer, rows = from_card(output(output={"trainer": name}, pack={"pad": pad}), "packed")
    batch = next(iter(trainer.get_train_dataloader()))
    tokens = batch["input_ids"].flatten().tolist()
    packs = []
    while tokens:
        packs.append(next(row for row in rows if row["input_ids"] == tokens[: len(row["input_ids"])]))
        tokens = tokens[len(packs[-1]["input_ids"]) :]
    lengths = [length for pack in packs for length in pack["seq_lengths"]]
    assert sum(lengths) > 1024 and len(lengths) > 2 * len(packs)
    assert batch["position_ids"].flatten().tolist() == [at for length in lengths for at in range(length)]

    total = 0
    for ids, labels in zip(*(batch[key].flatten().split(lengths) for key in ["input_ids", "labels"]), strict=True):
        logits = trainer.model(ids[None]).logits[0, :-1]
        total += torch.nn.functional.cross_entropy(logits, labels[1:], reduction="sum").item()
    trainer.model.train()
    assert trainer.compute_loss(trainer.model, batch).item() == pytest.approx(
        total / (batch["labels"] != -100).sum().item(), rel=1e-4
    )
    assert losses(trainer)


@pytest.mark.parametrize("table", ["reward", "preference", "judgement"])
def test_trainers_of_preferences_take_a_step(output, from_card, table):
    trainer, rows = from_card(output(output={"trainer": "trl"}), table, learning_rate=0.01)
    assert len(trainer.train_dataset) == len(rows)
    before = [weight.clone() for weight in trainer.model.parameters()]
    assert losses(trainer)[0] > 0
    assert any((old != new).any() for old, new in zip(before, trainer.model.parameters(), strict=True))


def render_as_trl(tokenizer, row, messages):
    settings = {"tools": row.get("tools"), **row.get("chat_template_kwargs", {})}
    try:
        text = tokenizer.apply_chat_template(messages, tokenize=False, **settings)
    except Exception as error:
        return repr(error)
    # gpt-oss prints today's date, where we print `template_date`.
    return re.sub(r"\d{4}-\d\d-\d\d", "2025-01-01", text)


def misrendered_tables(out, tokenizer):
    """The tables of messages that the template, as TRL calls it, turns into another text than ours."""
    from datasets import load_dataset

    def rows(table):
        return {row["id"]: row for row in load_dataset(str(out), table, split="train")}

    def decode(ids):
        return tokenizer.decode(ids, clean_up_tokenization_spaces=False)

    texts, rewards = rows("text"), rows("reward")
    cases = [("messages", row, row["messages"], texts[id]["text"]) for id, row in rows("messages").items()]
    for id, row in rows("preference").items():
        for side in ["chosen", "rejected"]:
            cases.append(("preference", row, row["prompt"] + row[side], decode(rewards[id][f"{side}_ids"])))
    # The thumbs are given to the chosen replies of the pairs.
    for id, row in rows("judgement").items():
        expected = decode(rewards[id.replace("thumbs", "pairs")]["chosen_ids"])
        cases.append(("judgement", row, row["prompt"] + row["completion"], expected))
    assert len(cases) >= 4
    return {table for table, row, messages, text in cases if render_as_trl(tokenizer, row, messages) != text}


@pytest.mark.parametrize(
    ("family", "misread_now", "misread_before"),
    [("qwen3", False, False), ("llama3_1", True, True), ("gptoss", False, True)],
)
def test_trl_renders_our_messages_as_we_do_or_we_warn(runs, monkeypatch, tmp_path, family, misread_now, misread_before):
    from transformers import PreTrainedTokenizerFast

    folder = runs.tokenizer(family, family)
    tokenizer = PreTrainedTokenizerFast.from_pretrained(folder)
    tokenize = {"tokenizer": folder, "template_args": {"reasoning_effort": "high", "date_string": "1 May 2025"}}

    def run(sources, **output):
        return runs.output(sources, tokenize=tokenize, split={"validation": 0}, output=output)

    def only_line(index):
        paths = [tmp_path / str(index) / path.name for path in TOOL_SAMPLES]
        paths[0].parent.mkdir()
        for source, path in zip(TOOL_SAMPLES, paths, strict=True):
            path.write_text(source.read_text().splitlines()[index])
        return run(paths)

    def check(out, now, before):
        with monkeypatch.context() as older:
            # transformers 5.16 has neither of these steps.
            older.setattr("transformers.tokenization_utils_base._normalize_chat_messages", lambda chat: chat)
            older.setattr("transformers.utils.chat_template_utils._alias_reasoning_fields", lambda chat: chat)
            assert misrendered_tables(out, tokenizer) == (CHAT_TABLES if before else set())
        assert misrendered_tables(out, tokenizer) == (CHAT_TABLES if now else set())
        warnings = [warning for warning in manifest_of(out)["warnings"] if "message_form: template" in warning]
        assert len(warnings) == (2 if now or before else 0)

    check(only_line(PLAIN), False, False)
    check(only_line(REASONING), misread_now, misread_before)
    check(run(TOOL_SAMPLES), misread_now, misread_before)
    check(run(TOOL_SAMPLES, **({"message_form": "template"} if misread_before else {"format": "jsonl"})), False, False)


def test_dpo_takes_messages_in_the_form_of_the_template(runs, from_card):
    from datasets import load_dataset

    folder = runs.tokenizer("llama3_1", "llama3_1")
    settings = {"split": {"validation": 0}, "output": {"message_form": "template"}}
    out = runs.output(TOOL_SAMPLES[1:2], tokenize={"tokenizer": folder}, **settings)
    trainer, _ = from_card(out, "preference", tokenizer=folder)
    theirs = [row["prompt_ids"] + row["chosen_ids"] for row in trainer.train_dataset]
    assert theirs == load_dataset(str(out), "reward", split="train")["chosen_ids"][:]
