import type { Message } from '../model/example.js';
import { normalised } from './columns.js';
import { type Fields, isObject } from './json.js';
import { type RowError, unreadable, unusable } from './row-error.js';
import { callsOf } from './tools.js';
import type { Context } from './types.js';
import { isAbsent, structureOf, textOf } from './values.js';

const MEDIA_KEYS = ['image', 'images', 'audio', 'audios', 'video', 'videos'];
const MEDIA_PART = /image|audio|video|file|document|inline_?data/;
const TEXT_TYPES = new Set(['text', 'input_text', 'output_text', 'refusal']);
const OTHER_TYPES = new Set(['reasoning', 'thinking', 'tool_call', 'tool_use', 'function_call', 'tool_result']);

const mediaError = (): RowError => unusable('media', 'The row has images, audio or video, which are out of scope.');

export function refuseMedia(fields: Fields): void {
  if ((fields.image ?? fields.images ?? fields.audio ?? fields.audios ?? fields.video ?? fields.videos) == null) return;
  for (const key of MEDIA_KEYS) {
    const value = structureOf(fields[key]);
    if (!isAbsent(value) && value !== false && !(Array.isArray(value) && value.length === 0)) throw mediaError();
  }
}

/** The type of a content part, or `undefined` for an object that is plain data. */
function partType(value: unknown): string | undefined {
  if (!isObject(value)) return undefined;
  const part = normalised(value);
  if (typeof part.type === 'string') {
    const type = part.type.trim().toLowerCase();
    return TEXT_TYPES.has(type) || OTHER_TYPES.has(type) || MEDIA_PART.test(type) ? type : undefined;
  }
  const keys = Object.keys(part);
  if (keys.length !== 1) return undefined;
  if (keys[0] === 'functioncall' || keys[0] === 'function_call') return 'function_call';
  return /^(?:text|image|image_url|audio|video|(?:inline|file)_?data)$/.test(keys[0]) ? keys[0] : undefined;
}

function addPart(message: Message, value: unknown, context: Context, results: Message[]): void {
  const type = typeof value === 'string' ? 'text' : partType(value);
  if (!type) throw unreadable('invalid-content', 'A message has a content part of an unknown type.');
  const part = typeof value === 'string' ? { text: value } : normalised(value as Fields);
  const body = part.text ?? part.value ?? part.content ?? part[type] ?? part.functioncall;
  if (TEXT_TYPES.has(type)) message.content += textOf(body, context);
  else if (type === 'reasoning' || type === 'thinking') {
    message.reasoning = (message.reasoning ?? '') + textOf(body, context);
  } else if (type === 'tool_result') {
    if (message.role === 'tool' && Array.isArray(body) && body.some((item) => partType(item) === type)) {
      throw unreadable('invalid-content', 'A tool result holds another tool result.');
    }
    const result: Message = { role: 'tool', content: '' };
    setContent(result, body, context, results);
    if (!isAbsent(part.tool_use_id)) result.toolCallId = textOf(part.tool_use_id, context);
    results.push(result);
  } else if (OTHER_TYPES.has(type)) {
    message.toolCalls = [...(message.toolCalls ?? []), ...callsOf(body ?? part, context)];
  } else throw mediaError();
}

/** Fills a message from text or from typed parts. Parts that are tool results become messages in `results`. */
export function setContent(message: Message, value: unknown, context: Context, results: Message[]): void {
  if (typeof value !== 'object' || value === null) {
    message.content = textOf(value, context);
    return;
  }
  const parts = Array.isArray(value) ? value : [value];
  // What a tool returns is data, whatever it looks like, unless it is typed as text.
  const isParts =
    message.role === 'tool'
      ? parts.some((part) => isObject(part) && part.type !== undefined && isResultPart(part))
      : parts.every((part) => typeof part === 'string') || parts.some(partType);
  if (!isParts) message.content = textOf(value, context);
  else for (const part of parts) addPart(message, part, context, results);
}

function isResultPart(part: Fields): boolean {
  const type = partType(part) ?? '';
  if (TEXT_TYPES.has(type)) return (part.text ?? part.value) !== undefined;
  return type === 'image_url' || (type === 'image' && part.source !== undefined);
}

/** The text of a value that may be a list of typed parts. Other lists and objects are data, and give their JSON. */
export function contentOf(value: unknown, context: Context): string {
  const parts = isObject(value) && Array.isArray(value.parts) ? value.parts : value;
  if (!Array.isArray(parts) || !parts.some(partType)) return textOf(value, context);
  const message: Message = { role: 'user', content: '' };
  setContent(message, parts, context, []);
  return message.content;
}
