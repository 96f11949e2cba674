"""Compares our masks with those that a template's own {% generation %} tags give."""

import json
import re
from typing import NamedTuple

from templates_reference import adapt, habits, render


class Difference(NamedTuple):
    trained_by: str
    side: str
    text: str
    templates: str
    what: str
    why: str

    def explains(self, name, trained_by, side, text):
        same_place = (trained_by, side) == (self.trained_by, self.side)
        return same_place and re.fullmatch(self.text, text) and re.search(self.templates, name)


# `text` and `templates` are patterns. A difference that no line explains fails the test.
DIFFERENCES = [
    Difference("tags", "after", r"\n", "", "The newline after the stop token", "Generation has stopped by then"),
    Difference(
        "tags", "after", r"\n?<\|eos\|>", "phi", "An EOS after the stop token", "Generation has stopped by then"
    ),
    Difference(
        "tags",
        "before",
        r"\n?<assistant>\n?(</?think>)?|<\|start\|>assistant",
        "laguna|muse",
        "The role header",
        "The generation prompt writes it",
    ),
    Difference(
        "tags",
        "before",
        r"<think>(\n|\n\n</think>\n\n)?",
        "lfm2|qwen3",
        "An opening `<think>`, or an empty block",
        "The generation prompt writes it",
    ),
    Difference(
        "ours",
        "before",
        r"[ \n]",
        "llava|mistral|qwen3",
        "A space or newline before the reply",
        "The generation prompt ends before it",
    ),
    Difference(
        "ours",
        "before",
        r"</think>",
        "deepseekv4",
        "A lone `</think>`",
        "The prompt opens a block that the turn lacks, so training starts at the header",
    ),
    Difference(
        "ours",
        "before",
        r"<think>\n[zq\d then]+\n</think>\n*",
        "laguna|nothink",
        "The data's reasoning, where thinking is off",
        "Reasoning is trained unless `reasoning: strip` removes it",
    ),
    Difference(
        "ours",
        "before",
        r"<\|turn>model\n",
        "diffusion_gemma",
        "A role header after a tool result",
        "The generation prompt writes none there",
    ),
    Difference(
        "ours",
        "after",
        r"<\|eos\|>|<｜end▁of▁sentence｜>",
        "llava|deepseek",
        "An appended EOS",
        "The template writes no stop token",
    ),
    Difference(
        "ours",
        "after",
        r"[UA]|<｜tool▁outputs▁begin｜>",
        "llava|deepseek",
        "The token that opens the next message",
        "The template writes no stop token",
    ),
]


def stretches(text, offsets):
    """Each run of neighbouring offsets, as (start, end, text)."""
    for start in sorted(offset for offset in offsets if offset - 1 not in offsets):
        end = start
        while end in offsets:
            end += 1
        yield start, end, text[start:end]


def unexplained(name, source, cell, result):
    """Compares one row with the template's own tags, unless a repair or a flag makes it another conversation."""
    repaired = any(note.startswith("repair") for note in result.get("notes", []))
    if len(result.get("rows", [])) != 1 or repaired or any("train" in message for message in cell["messages"]):
        return None
    [(text, spans)] = result["rows"]
    form = habits(source, tuple(cell["args"].items()))
    messages = [adapt(message, *form)["message"] for message in cell["messages"]]
    tools = cell["tools"] and json.loads(cell["tools"])
    _, ranges = render(source, messages, tools, args=cell["args"], generation=True)
    ours, tags = ({offset for start, end in each for offset in range(start, end)} for each in (spans, ranges))
    shared = ours & tags
    found = [
        (who, "before" if end in shared else "after" if start - 1 in shared else "apart", part)
        for who, offsets in (("ours", ours - tags), ("tags", tags - ours))
        for start, end, part in stretches(text, offsets)
    ]
    return [difference for difference in found if not any(line.explains(name, *difference) for line in DIFFERENCES)]
