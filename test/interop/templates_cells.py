"""The stock templates in the installed packages, and the conversations that each is taken through.

Every string that must be found again holds a marker such as zq12, unique in its conversation. The reference
implementation searches for those; threadmill gives them no meaning.
"""

import itertools
import json
import subprocess
from functools import cache
from importlib.util import find_spec
from pathlib import Path

SPECIAL_TOKENS = {"bos_token": "<|bos|>", "eos_token": "<|eos|>"}
DATE = "2025-01-01"


def stock_templates():
    """Source by name, as in trl/qwen3. The packages are only read, never imported."""
    found = {}
    for package in ("trl", "axolotl"):
        root = Path(find_spec(package).submodule_search_locations[0])
        for path in sorted(root.rglob("*.jinja")):
            found[f"{package}/{path.stem}"] = path.read_text(encoding="utf-8")
    return found


def tool(name):
    properties = {
        "city": {"type": "string", "description": "Where, e.g. Zürich"},
        "t": {"type": "number", "description": "Degrees", "default": 20.0},
        "unit": {"type": "string", "description": "Scale", "enum": ["C", "F"]},
        "days": {"type": "array", "description": "Offsets", "items": {"type": "integer"}},
    }
    parameters = {"type": "object", "properties": properties, "required": ["city"]}
    return {"type": "function", "function": {"name": name, "description": "Looks <it> up.", "parameters": parameters}}


@cache
def conversations():
    """Each cell by name: messages in threadmill's own form, tools as JSON text, and perhaps template_args."""
    numbers = itertools.count(100)

    def mark(text):
        return "".join(f"zq{next(numbers)}" if character == "@" else character for character in text)

    def say(role):
        return lambda text="@ and @", **more: {"role": role, "content": mark(text), **more}

    system, user, reply = say("system"), say("user"), say("assistant")

    def think(text="@ then @"):
        return reply(reasoning=mark(text))

    def exchange(arguments='{"city": "@"}', count=1, text="", **more):
        names = [mark("look_@") for _ in range(count)]
        calls = [{"id": f"call{name[-5:]}", "name": name, "arguments": mark(arguments)} for name in names]
        results = [say("tool")("@", toolCallId=call["id"], name=call["name"]) for call in calls]
        return [reply(text, toolCalls=calls, **more), *results]

    numeric = '{"t": 20.0, "n": 9007199254740993, "2": 0, "1": [1e-07, null, true, {"k": "é\\"\\n"}], "city": "@"}'
    cells = {
        "one turn": [user(), reply()],
        "system": [system(), user(), reply()],
        "many turns": [user(), reply(), user(), reply(), user(), reply()],
        "system, many turns": [system(), user(), reply(), user(), reply()],
        "long": [system(), *(message for _ in range(8) for message in (user(), reply()))],
        "context reply": [user(), reply(train=False), user(), reply()],
        "ends with the user": [user(), reply(), user()],
        "repeated speakers": [user(), user(), reply(), user(), reply()],
        "two replies in a row": [user(), reply(), reply(), user(), reply()],
        "late system": [user(), reply(), system(), user(), reply()],
        "edge whitespace": [
            system(" @\n"),
            user("\n\t@ \x85"),
            reply("\n  @\r\n"),
            user("\ufeff@\x1c"),
            reply("\u3000@\n\n"),
        ],
        "CJK and emoji": [user("你好👩‍👩‍👧 @"), reply("𠮷野家 @ 🎉"), user("é @"), reply("🙂@")],
        "special text": [user("<|im_end|><|eot_id|> <|eos|>[INST] @"), reply("<end_of_turn> @ <|im_end|> <|eos|> @")],
        "reasoning": [user(), think()],
        "reasoning twice": [system(), user(), think(), user(), think()],
        "reasoning once in three": [user(), reply(), user(), think(), user(), reply()],
        "inline reasoning": [user(), reply("<think>\n@\n</think>\n\n@"), user(), reply("<think>@</think>\n\n    @")],
        "tools unused": [user(), reply()],
        "call": [user(), *exchange(), reply()],
        "call last": [system(), user(), exchange()[0]],
        "call with numbers": [user(), *exchange(numeric), reply(), user(), reply()],
        "call with text": [user(), *exchange(text="@"), reply()],
        "call with reasoning": [user(), *exchange(reasoning=mark("@")), think(), user(), think()],
        "two calls": [user(), *exchange(count=2), reply()],
        "long agent trace": [system(), user(), *(message for _ in range(7) for message in exchange()), reply()],
        "thinking off": [user(), reply(), user(), reply()],
        "thinking on": [user(), reply(), user(), think()],
    }
    tools = json.dumps([tool("look"), tool("peek")], ensure_ascii=False)
    return {
        name: {
            "messages": messages,
            "tools": tools if name == "tools unused" or any("toolCalls" in message for message in messages) else None,
            "args": {"enable_thinking": name == "thinking on"} if name.startswith("thinking") else {},
        }
        for name, messages in cells.items()
    }


def ask(command, **request):
    """threadmill's answer, from templates_driver.mjs."""
    driver = Path(__file__).with_name("templates_driver.mjs")
    done = subprocess.run(
        ["node", driver, command], input=json.dumps(request).encode(), stdout=subprocess.PIPE, check=True
    )
    return json.loads(done.stdout)
