import type { Message } from '../model/example.js';
import { KEYS, keyIn, normalised, pick } from './columns.js';
import { contentOf, refuseMedia, setContent } from './content.js';
import { type Fields, isObject } from './json.js';
import { speakerOf } from './roles.js';
import { unreadable } from './row-error.js';
import { callsOf } from './tools.js';
import type { Context, VerbatimMessage } from './types.js';
import { booleanOf, isAbsent, isBlank, numberOf, structureOf, textOf, wellFormed } from './values.js';

export function isMessage(value: unknown): value is Fields {
  return isObject(value) && keyIn(normalised(value), KEYS.role) !== undefined;
}

export function isMessageList(value: unknown): value is unknown[] {
  return Array.isArray(value) && isMessage(value[0]);
}

/** Nearly every message has a role, a string and nothing else. */
function plainMessage(item: Fields, context: Context): Message | undefined {
  const content = item.content ?? item.value;
  const role = context.roles.get((item.role ?? item.from) as string);
  if (typeof content !== 'string' || role === undefined || role === 'tool_call') return undefined;
  if (role === 'system' && context.verbatim) return undefined;
  let keys = 0;
  for (const _ in item) keys++;
  return keys === 2 ? { role, content: wellFormed(content, context) } : undefined;
}

function isContextOnly(fields: Fields): boolean {
  return [fields.weight, fields.loss_weight, fields.train, fields.training, fields.loss].some(
    (value) => booleanOf(value) === false || numberOf(value) === 0,
  );
}

/** A turn whose text is one or more calls, perhaps after its reasoning. */
function setCallTurn(message: Message, value: unknown, context: Context): void {
  const thought = typeof value === 'string' ? /^\s*<think>.*?<\/think>\s*/s.exec(value)?.[0] : undefined;
  const rest = thought ? (value as string).slice(thought.length) : value;
  const isTagged = typeof rest === 'string' && rest.trimStart().startsWith('<tool_call>');
  const calls = isTagged ? rest.split(/<\/?tool_call>/).filter((piece) => !isBlank(piece)) : rest;
  message.content = textOf(thought, context);
  message.toolCalls = callsOf(calls, context);
}

/** Adds the message that `fields` holds. Its keys are normalised. */
export function addMessage(messages: Message[], fields: Fields, context: Context): void {
  const speaker = speakerOf(pick(fields, KEYS.role), context.roles);
  const message: VerbatimMessage = { role: speaker === 'tool_call' ? 'assistant' : speaker, content: '' };
  if (speaker === 'system' && context.verbatim) {
    const spelling = String(pick(fields, KEYS.role)).trim().toLowerCase();
    if (spelling === 'developer' || spelling === 'directives') message.spelling = spelling;
  }
  const content = pick(fields, KEYS.content);
  const before = messages.length;
  refuseMedia(fields);
  if (speaker === 'tool_call') setCallTurn(message, content, context);
  else setContent(message, content, context, messages);
  // A turn that only carried tool results.
  if (messages.length > before && message.content === '' && !message.toolCalls) return;

  const reasoning = textOf(pick(fields, KEYS.reasoning), context);
  if (reasoning !== '') message.reasoning = reasoning;
  const given = [fields.tool_calls, fields.function_call, fields.function_calls].filter((value) => !isAbsent(value));
  const calls = given.map((value) => callsOf(value, context)).find((list) => list.length > 0);
  if (calls) message.toolCalls = [...(message.toolCalls ?? []), ...calls];
  if (!isAbsent(fields.tool_call_id)) message.toolCallId = textOf(fields.tool_call_id, context);
  if (!isAbsent(fields.name)) message.name = textOf(fields.name, context);
  if (isContextOnly(fields)) message.train = false;

  const last = messages.at(-1);
  // Calls that follow the assistant's own words, or each other, belong to the same turn.
  const isBareCall = speaker === 'tool_call' && !message.content && !message.reasoning;
  if (isBareCall && last?.role === 'assistant' && last.train === message.train) {
    last.toolCalls = [...(last.toolCalls ?? []), ...(message.toolCalls ?? [])];
  } else messages.push(message);
}

export function isRound(fields: Fields): boolean {
  const response = keyIn(fields, KEYS.response);
  // Beside `B`, `A` is the first of several choices.
  if (response === undefined || (response === 'a' && fields.b !== undefined)) return false;
  return keyIn(fields, KEYS.prompt) !== undefined;
}

function addPair(messages: Message[], prompt: unknown, response: unknown, context: Context): void {
  messages.push({ role: 'user', content: contentOf(prompt, context) });
  messages.push({ role: 'assistant', content: contentOf(response, context) });
}

/** Tells `[role, text]` from `[question, answer]`, whose question may happen to be "AI" or "model". */
function areRolePairs(list: unknown[], { roles }: Context): boolean {
  const speakers = list
    .filter(Array.isArray)
    .map(([name]) => typeof name === 'string' && roles.get(name.trim().toLowerCase()));
  return speakers.includes('user') && speakers.filter(Boolean).length * 2 > speakers.length;
}

/** Reads a list of messages, of rounds (`[question, answer]` or an object with both), or of texts that alternate. */
export function readMessages(list: unknown[], context: Context): Message[] {
  const messages: Message[] = [];
  let hasRolePairs: boolean | undefined;
  for (const entry of list) {
    const plain = isObject(entry) && plainMessage(entry, context);
    if (plain) {
      messages.push(plain);
      continue;
    }
    const parsed = structureOf(entry);
    const item = isMessage(parsed) ? parsed : entry;
    if (isObject(item)) {
      const fields = normalised(item);
      if (isMessage(fields) || !isRound(fields)) addMessage(messages, fields, context);
      else {
        if (messages.length === 0) addSystem(messages, fields, context);
        addPair(messages, pick(fields, KEYS.prompt), pick(fields, KEYS.response), context);
      }
    } else if (Array.isArray(item) && item.length === 2) {
      hasRolePairs ??= areRolePairs(list, context);
      if (hasRolePairs) addMessage(messages, { role: item[0], content: item[1] }, context);
      else addPair(messages, item[0], item[1], context);
    } else if (typeof item === 'string' && typeof list[0] === 'string') {
      messages.push({ role: messages.length % 2 ? 'assistant' : 'user', content: textOf(item, context) });
    } else throw unreadable('invalid-message', 'An item in the list of messages is not a message.');
  }
  return messages;
}

/** Puts the row's system prompt first, unless the messages open with the same one. */
export function addSystem(messages: Message[], row: Fields, context: Context): void {
  const value = pick(row, KEYS.system);
  if (isAbsent(value)) return;
  const content = contentOf(value, context);
  if (messages[0]?.role !== 'system' || messages[0].content !== content) messages.unshift({ role: 'system', content });
}

/** `datasets` stores a sequence of messages as one list for each of their keys. */
export function isMessagesByKey(value: unknown): value is Record<string, unknown[]> {
  if (!isMessage(value)) return false;
  const lists = Object.values(value);
  return lists.every((list) => Array.isArray(list) && list.length === (lists[0] as unknown[]).length);
}

/** The list under `key`, which a table holds as text. */
export function listAt(row: Fields, key: string | undefined, expected: string): unknown[] {
  const value = key === undefined ? undefined : structureOf(row[key]);
  if (Array.isArray(value)) return value;
  if (isMessagesByKey(value)) {
    const lists = Object.entries(value);
    return lists[0][1].map((_, at) => Object.fromEntries(lists.map(([name, list]) => [name, list[at]])));
  }
  if (isAbsent(value)) throw unreadable('missing-field', `The row has no \`${expected}\`.`);
  throw unreadable('invalid-field', `\`${expected}\` is not a list, or is a list written with a syntax error.`);
}
