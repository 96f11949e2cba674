"""LLaMA-Factory's own preprocessing, with packing: llama_factory_job.py MODEL INPUT OUT"""

import json
import os
import sys
import tempfile
import time
from contextlib import redirect_stdout

os.environ["LLAMAFACTORY_VERBOSITY"] = "ERROR"

from datasets import disable_progress_bars
from llamafactory.data import get_dataset, get_template_and_fix_tokenizer
from llamafactory.hparams import DataArguments, ModelArguments
from llamafactory.model import load_tokenizer
from transformers import Seq2SeqTrainingArguments

# It has templates of its own, and does not read the tokenizer's.
TEMPLATES = {"qwen3": "qwen3", "llama3_1": "llama3", "gemma3": "gemma2"}
TAGS = {"role_tag": "role", "content_tag": "content", "user_tag": "user", "assistant_tag": "assistant"}

folder, path, out = sys.argv[1:]
disable_progress_bars()
# It prints an example, and only the time may go to stdout.
with tempfile.TemporaryDirectory() as scratch, open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
    entry = {
        "file_name": os.path.abspath(path),
        "formatting": "sharegpt",
        "columns": {"messages": "messages"},
        "tags": {**TAGS, "system_tag": "system"},
    }
    with open(f"{scratch}/dataset_info.json", "w") as index:
        json.dump({"chats": entry}, index)
    model_args = ModelArguments(model_name_or_path=folder)
    data_args = DataArguments(
        dataset="chats",
        dataset_dir=scratch,
        template=TEMPLATES[os.path.basename(folder)],
        cutoff_len=4096,
        packing=True,
        preprocessing_num_workers=2,
        tokenized_path=out,
    )
    training_args = Seq2SeqTrainingArguments(output_dir=scratch, use_cpu=True, report_to=[])

    started = time.perf_counter()
    tokenizer = load_tokenizer(model_args)["tokenizer"]
    template = get_template_and_fix_tokenizer(tokenizer, data_args)
    get_dataset(template, model_args, data_args, training_args, "sft", tokenizer)
    seconds = time.perf_counter() - started
print(seconds)
