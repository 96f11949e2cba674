"""Usage: reference.py COMMAND ARGUMENT...  Makes the tests' models, and scores with PyTorch."""

import json
import sys

import torch
from transformers import (
    AutoModelForCausalLM,
    AutoModelForSequenceClassification,
    AutoTokenizer,
    LlamaConfig,
    LlamaForSequenceClassification,
)

SMALL_MODEL = "distilbert/distilgpt2"


def make_classifier(folder: str) -> None:
    """A tiny decoder with random weights, three labels and a chat template."""
    tokenizer = AutoTokenizer.from_pretrained(SMALL_MODEL, pad_token="<|endoftext|>")
    tokenizer.chat_template = "{{ bos_token }}{% for m in messages %}[{{ m.role }}] {{ m.content }}\n{% endfor %}"
    torch.manual_seed(0)
    config = LlamaConfig(
        vocab_size=len(tokenizer),
        hidden_size=32,
        intermediate_size=64,
        num_hidden_layers=2,
        num_attention_heads=2,
        max_position_embeddings=128,
        initializer_range=0.3,
        pad_token_id=tokenizer.pad_token_id,
        id2label={0: "bad", 1: "fair", 2: "good"},
    )
    LlamaForSequenceClassification(config).save_pretrained(folder)
    tokenizer.save_pretrained(folder)


def make_chat_model(folder: str) -> None:
    """A real language model, told to answer a question in one line."""
    tokenizer = AutoTokenizer.from_pretrained(SMALL_MODEL)
    tokenizer.chat_template = "{% for m in messages %}Question: {{ m.content }}\n{% endfor %}Answer: The"
    model = AutoModelForCausalLM.from_pretrained(SMALL_MODEL)
    model.generation_config.eos_token_id = [tokenizer.eos_token_id, *tokenizer.encode("\n"), *tokenizer.encode(".")]
    model.generation_config.do_sample = True
    model.save_pretrained(folder)
    tokenizer.save_pretrained(folder)


def score(name: str) -> None:
    """Reads a list of chats, and prints the score of each one's last message."""
    tokenizer = AutoTokenizer.from_pretrained(name)
    model = AutoModelForSequenceClassification.from_pretrained(name).eval()
    scores = []
    for messages in json.load(sys.stdin):
        if tokenizer.chat_template:
            ids = tokenizer.apply_chat_template(messages, return_tensors="pt", return_dict=True)["input_ids"]
            logits = model(ids[:, -model.config.max_position_embeddings :]).logits[0]
            scores.append(logits.softmax(0)[-1].item())
        else:
            pair = tokenizer(messages[-2]["content"], messages[-1]["content"], truncation=True, return_tensors="pt")
            scores.append(model(**pair).logits.item())
    print(json.dumps(scores))


if __name__ == "__main__":
    {"make-classifier": make_classifier, "make-chat-model": make_chat_model, "score": score}[sys.argv[1]](sys.argv[2])
