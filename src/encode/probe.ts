import type { Message } from '../model/example.js';
import { RenderError } from '../template/errors.js';
import type { Template } from '../template/index.js';
import { parseJson } from '../template/json.js';
import { observe, trace } from '../template/traced.js';
import type { Value } from '../template/values.js';
import { THINK_CLOSE, THINK_OPEN } from './reasoning.js';
import { createRender, type Page, type Tools } from './renderer.js';
import { type Dialect, type Piece, toTurns } from './turns.js';

// Small conversations from which a template's habits are learned. Some templates insist on an id of nine characters.
const CALL_ID = 'a1b2c3d4e';
export const SYSTEM: Message = { role: 'system', content: 'Be brief.' };
export const USER: Message = { role: 'user', content: 'Which way?' };
export const REPLY: Message = { role: 'assistant', content: 'North.' };
export const LOCATE = { id: CALL_ID, name: 'locate', arguments: '{"place": "harbour"}' };
export const CALL: Message = { role: 'assistant', content: '', toolCalls: [LOCATE] };
export const RESULT: Message = { role: 'tool', content: 'Two miles north.', toolCallId: CALL_ID, name: 'locate' };
const THOUGHT = 'The map says so.';
const TOOLS_JSON = `[{"type": "function", "function": {"name": "locate", "description": "Finds a place.", "parameters":
  {"type": "object", "properties": {"place": {"type": "string", "description": "Its name."}}, "required": ["place"]}}}]`;
export const TOOLS: Tools = {
  value: parseJson(TOOLS_JSON, (text) =>
    text === 'locate' ? trace({ text, message: -1, field: 'other' } as Piece) : text,
  ),
  size: TOOLS_JSON.length,
};

/** Renders a small conversation. Tools come with it if it has a call, or if `tools` is set. */
export type Probe = (
  messages: Message[],
  options?: { generationPrompt?: boolean; tools?: boolean },
) => Page | RenderError;

export function createProbe(
  template: Template,
  variables: ReadonlyMap<string, Value>,
  dialect: Dialect,
  alwaysTools: boolean,
): Probe {
  const render = createRender(template, variables, dialect);
  return (messages, { generationPrompt = false, tools = messages.some((message) => message.toolCalls) } = {}) =>
    render(
      toTurns(messages, dialect, (text) => text),
      tools || alwaysTools ? TOOLS : undefined,
      generationPrompt,
    );
}

export function shows(page: Page | RenderError, field: Piece['field'], message: number): page is Page {
  if (page instanceof RenderError) return false;
  return page.runs.some(
    ({ origin, start, end }) => origin.field === field && origin.message === message && start < end,
  );
}

/** transformers passes reasoning under both of the first names, whichever the caller used. */
const REASONING_KEYS = [['reasoning_content', 'thinking'], ['reasoning'], ['thought'], ['tool_plan']];

const FORMS_OF_CALLS = (['', undefined, null] as const).flatMap((noContent) =>
  (['object', 'string'] as const).map((form) => ({ arguments: form, noContent })),
);

function findCalls(base: Dialect, probeWith: (dialect: Dialect) => Probe): Dialect {
  const working = FORMS_OF_CALLS.flatMap((form) => {
    const dialect = { ...base, ...form };
    const page = probeWith(dialect)([USER, CALL]);
    return shows(page, 'name', 1) && shows(page, 'arguments', 1) ? [{ dialect, text: page.text }] : [];
  });
  // A template that prints an object as Python does was written for a string, unless it would escape that string.
  const best = working.find(({ text }) => !text.includes("{'place'") && !text.includes('\\"place')) ?? working[0];
  // Some write an empty block for empty content, which a message that has only calls should not get.
  const leaner = working.find(
    ({ dialect, text }) =>
      dialect.arguments === best.dialect.arguments &&
      text.length < best.text.length &&
      text.endsWith(best.text.slice(best.text.lastIndexOf(LOCATE.name))) &&
      shows(probeWith(dialect)([USER, CALL, RESULT, REPLY, USER, REPLY]), 'name', 1),
  );
  return (leaner ?? best)?.dialect ?? base;
}

/** Whether the template looks for a `<think>` block in the content, keeps it, and adds no block of its own. */
function readsInline(probe: Probe): boolean {
  const inline = { ...REPLY, content: `${THINK_OPEN}\n${THOUGHT}\n${THINK_CLOSE}\n\n${REPLY.content}` };
  const { needles } = observe(() => probe([USER, inline, USER, inline]));
  const [asContent, asField] = [inline, { ...REPLY, reasoning: THOUGHT }].map((reply) => probe([USER, reply]));
  if (asContent instanceof RenderError || asField instanceof RenderError) return !(asContent instanceof RenderError);
  const blocks = ({ text }: Page): number => text.split(THINK_CLOSE).length;
  return needles.has(THINK_CLOSE) && asContent.text.includes(THOUGHT) && blocks(asContent) <= blocks(asField);
}

/** Tries each form of calls and reasoning until one reaches the text. */
export function findDialect(probeWith: (dialect: Dialect) => Probe, source: string): Dialect {
  const withCalls = findCalls({ reasoningKeys: [], readsInline: true, arguments: 'none', noContent: '' }, probeWith);
  // Some templates show reasoning only before a call.
  const replies = withCalls.arguments === 'none' ? [REPLY] : [REPLY, CALL];
  const shown = REASONING_KEYS.find((keys) => {
    const probe = probeWith({ ...withCalls, reasoningKeys: keys });
    return replies.some((reply) => shows(probe([USER, { ...reply, reasoning: THOUGHT }]), 'reasoning', 1));
  });
  // A template that has a place for reasoning and is set not to show it must not get it in the content instead.
  const reasoningKeys = shown ?? (/(\.|['"])reasoning_content\b/.test(source) ? REASONING_KEYS[0] : undefined);
  if (!reasoningKeys) return withCalls;
  const dialect = { ...withCalls, reasoningKeys };
  return { ...dialect, readsInline: readsInline(probeWith(dialect)) };
}
