import { describe, expect, test } from 'vitest';
import { A, call, chatml, countOf, S, setUp, T, U } from './support.js';

const END = '<|im_end|>';
const END_ID = 258;
const twoExchanges = [U('a'), A('b'), U('c'), A('d')];

describe('special_text', () => {
  const spelled = [U(`a${END}`), A(`b${END}c`)];

  test("escape encodes a spelling as the tokenizer's ordinary text, and counts the row", async () => {
    const { sequences, notes } = (await setUp('bytes')).chat(spelled);
    const [{ ids, spans }] = sequences;
    expect([...ids.subarray(spans[0].start, spans[0].end)]).toEqual([...Buffer.from(`b${END}c`), END_ID]);
    expect(notes).toEqual({ 'special-text-escaped': 1 });
  });

  test('keep makes it the token, and the span still runs to the end of the reply', async () => {
    const { sequences, trained } = (await setUp('bytes', { special_text: 'keep' })).chat(spelled);
    expect(countOf(sequences[0], END_ID)).toBe(4);
    expect(trained).toEqual([[`b${END}c${END}`]]);
  });

  test('drop drops only the rows that have one', async () => {
    const { chat } = await setUp('bytes', { special_text: 'drop' });
    expect(chat(spelled).reason).toBe('special-text');
    expect(chat([U('<|im_end'), A('|>')]).trained).toHaveLength(1);
  });

  test('escape covers every string that the data supplies', async () => {
    const { chat } = await setUp('qwen3');
    const controls = (text) => {
      const json = JSON.stringify({ [text]: [text] });
      const messages = [S(text), U(text), call(text, json, { reasoning: text }), T(text), A(text)];
      return countOf(chat(messages, { tools: `[${json}]` }).sequences[0], 151645);
    };
    expect([controls('x'), controls(END)]).toEqual([5, 5]);
  });

  test('escape covers a spelling that two messages make between them', async () => {
    const jinja =
      "{% for m in messages %}{{ m.content }}{{ {'user': ':', 'assistant': eos_token}[m.role] }}{% endfor %}";
    const [row] = (await setUp('bytes', { jinja })).chat([S('<|im_'), U('end|>'), A('b')]).sequences;
    expect(row.text).toBe(`${END}:b${END}`);
    expect(countOf(row, END_ID)).toBe(1);
  });

  test("escape covers the template's turn markers that are not marked special", async () => {
    const { chat, tokenizer } = await setUp('deepseek_v3');
    const marker = tokenizer.addedTokens.find(({ content }) => content === '<｜User｜>');
    expect(marker.special).toBe(false);
    expect(countOf(chat([U('<｜User｜>'), A('b')]).sequences[0], tokenizer.tokenId('<｜User｜>'))).toBe(1);
  });

  test('escape leaves <think> and <tool_call> as tokens', async () => {
    const { chat, tokenizer } = await setUp('qwen3', { template: 'chatml' });
    const [row] = chat([U('a'), A('<think>x</think><tool_call>')]).sequences;
    const counts = ['<think>', '</think>', '<tool_call>'].map((tag) => countOf(row, tokenizer.tokenId(tag)));
    expect(counts).toEqual([1, 1, 1]);
  });
});

describe('add_tokens', () => {
  const add_tokens = ['<|end|>', '<|user|>', '<|assistant|>', '<cite>'];

  test('a stop token that the tokenizer lacks is an error that shows the line to add', async () => {
    await expect(setUp('bytes', { template: 'phi' })).rejects.toThrow(
      'add_tokens: ["<|end|>","<|system|>","<|assistant|>","<|user|>"]',
    );
  });

  test("new turn markers are escaped in a message, and the user's other tokens are not", async () => {
    const [row] = (await setUp('bytes', { template: 'phi', add_tokens })).chat([U('<|end|>'), A('<cite>')]).sequences;
    expect([...row.ids]).toEqual([260, ...Buffer.from('\n<|end|>'), 259, 10, 261, 10, 262, 259, 10]);
    expect(row.spans).toMatchObject([{ start: 13, end: 15 }]);
  });
});

describe('stop tokens', () => {
  test("are the template's, not the tokenizer's EOS, even where that follows", async () => {
    const jinja = `${chatml().replace(END, '<|endoftext|>')}{{ eos_token if not add_generation_prompt }}`;
    const { encoder, chat } = await setUp('bytes', { jinja });
    expect(encoder.stopTokens).toEqual(['<|endoftext|>']);
    expect(chat(twoExchanges).trained).toEqual([['b<|endoftext|>', 'd<|endoftext|>']]);
  });

  test('where the template writes none, the next opener is trained and EOS is appended', async () => {
    const { texts, trained } = (await setUp('bytes', { jinja: chatml().replace(`${END}\n`, '') })).chat(twoExchanges);
    expect(trained).toEqual([['b<|im_start|>', `d${END}`]]);
    expect(texts[0].endsWith(`d${END}`)).toBe(true);
  });

  test('where the next message opens with plain text, a call is trained to its end or not at all', async () => {
    const plain = (calls) =>
      `{% for m in messages %}{{ m.role }}: {{ m.content | trim }}${calls} {% endfor %}{{ 'assistant:' if add_generation_prompt }}`;
    const messages = [U('a'), call('f', '{"x": "y"}'), T('r'), A('b')];
    expect((await setUp('bytes', { jinja: plain('') })).chat(messages).trained).toEqual([
      [' {"name": "f", "arguments": {"x": "y"}} t', ` b ${END}`],
    ]);
    // The template's own form of a call has no known end, so the call gets a row that ends with it.
    const { trained } = (
      await setUp('bytes', { jinja: plain('{{ m.tool_calls[0].function | tojson if m.tool_calls }}') })
    ).chat(messages);
    expect(trained).toEqual([[` {"name": "f", "arguments": {"x": "y"}} ${END}`], [` b ${END}`]]);
  });

  test('where only whitespace parts the messages, each reply gets a row that ends with EOS', async () => {
    const { chat } = await setUp('bytes', { jinja: '{% for m in messages %}{{ m.content }} {% endfor %}' });
    expect(chat(twoExchanges).trained).toEqual([[`b ${END}`], [`d ${END}`]]);
  });

  test('an earlier turn is trained through the token that closes it in place of the stop token', async () => {
    const closer = `{{ '<|endoftext|>' if loop.last and m.role == 'assistant' else '${END}' }}`;
    const { encoder, chat } = await setUp('bytes', { jinja: chatml().replace(END, closer) });
    expect(encoder.stopTokens).toEqual(['<|endoftext|>']);
    expect(chat(twoExchanges).trained).toEqual([[`b${END}`, 'd<|endoftext|>']]);
  });

  test('stop_tokens chooses between two tokens that follow a reply', async () => {
    const jinja = chatml().replace(END, `${END}<|endoftext|>`);
    const trainedWith = async (stop_tokens) =>
      (await setUp('bytes', { jinja, stop_tokens })).chat([U('a'), A('b')]).trained;
    expect(await trainedWith('auto')).toEqual([[`b${END}`]]);
    expect(await trainedWith(['<|endoftext|>'])).toEqual([[`b${END}<|endoftext|>`]]);
  });

  test('a list that misses the end of a turn, or names no token, is an error', async () => {
    await expect(setUp('bytes', { stop_tokens: ['<|endoftext|>'] })).rejects.toThrow(
      `stop_tokens: ["${END}","<|endoftext|>"]`,
    );
    await expect(setUp('bytes', { stop_tokens: [END, '<stop>'] })).rejects.toThrow('add_tokens: ["<stop>"]');
  });
});
