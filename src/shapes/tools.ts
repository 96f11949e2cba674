import type { JsonText, ToolCall } from '../model/example.js';
import { KEYS, keyIn, normalised, pick } from './columns.js';
import { type Fields, isObject } from './json.js';
import { tryParseExact } from './parse-exact.js';
import { unreadable } from './row-error.js';
import type { Context } from './types.js';
import { isAbsent, jsonTextOf, structureOf, textOf, wellFormed } from './values.js';

const ARGUMENT_KEYS = ['arguments', 'parameters', 'args', 'input'];

function listOf(value: unknown): unknown[] {
  const parsed = structureOf(value);
  return Array.isArray(parsed) ? parsed.map(structureOf) : [parsed];
}

/** Some datasets hang the definitions on the system or user message that opens the chat. */
function openingTools({ messages }: Fields): unknown {
  const list =
    typeof messages === 'string' && /["'](?:tools|functions)["']/.test(messages) ? structureOf(messages) : messages;
  if (!Array.isArray(list)) return undefined;
  const opening = list.slice(0, 2).filter(isObject);
  return opening.map((message) => pick(message, KEYS.tools)).find((value) => !isAbsent(value));
}

/** A row's tool definitions, each in the form `{"type": "function", "function": ...}`. */
export function toolsOf(row: Fields, context: Context): JsonText | undefined {
  const value = pick(row, KEYS.tools) ?? openingTools(row);
  if (isAbsent(value) || value === 'null') return undefined;
  const tools = listOf(value).map((tool) => {
    if (!isObject(tool)) {
      throw unreadable(
        'invalid-tools',
        `\`${keyIn(row, KEYS.tools) ?? 'tools'}\` is not a JSON list of tool definitions.`,
      );
    }
    if (tool.function !== undefined || tool.name === undefined) return tool;
    if (tool.type !== 'function') return { type: 'function', function: tool };
    const { type, ...definition } = tool;
    return { type, function: definition };
  });
  return tools.length > 0 ? jsonTextOf(tools, context) : undefined;
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function argumentsOf(value: unknown, context: Context): JsonText {
  if (isAbsent(value)) return '{}';
  if (typeof value !== 'string') return jsonTextOf(value, context);
  const parsed = tryParseExact(value);
  if (parsed === undefined) throw unreadable('invalid-tool-call', 'The arguments of a tool call are not valid JSON.');
  // Arguments that were encoded twice.
  if (typeof parsed === 'string' && isObject(structureOf(parsed))) return argumentsOf(parsed, context);
  const respelled = jsonTextOf(parsed, context);
  return isJson(value) && !respelled.includes('\ufffd') ? wellFormed(value, context) : respelled;
}

/** One call or a list of them, as objects or as JSON text, with or without the `function` wrapper. */
export function callsOf(value: unknown, context: Context): ToolCall[] {
  return listOf(value).map((item) => {
    const outer = isObject(item) ? normalised(item) : {};
    const wrapped = structureOf(outer.function);
    const inner = isObject(wrapped) ? normalised(wrapped) : outer;
    if (typeof inner.name !== 'string' || inner.name === '') {
      throw unreadable('invalid-tool-call', 'A tool call is not a JSON object with a `name`.');
    }
    const call: ToolCall = {
      name: wellFormed(inner.name, context),
      arguments: argumentsOf(pick(inner, ARGUMENT_KEYS), context),
    };
    if (!isAbsent(outer.id)) call.id = textOf(outer.id, context);
    return call;
  });
}
