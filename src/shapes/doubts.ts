// Warnings for files that fit a shape, but whose author may have meant more than the shape reads.
import type { ShapeName, SourceConfig } from '../config/source-schema.js';
import type { Outcome } from '../model/outcome.js';
import { messagesKey } from './chat.js';
import { KEYS, keyIn, mapped, normalKey, pick, viewOf } from './columns.js';
import { type Fields, isObject, RawNumber } from './json.js';
import { isMessage } from './message-list.js';
import { COLUMNS_READ, columnsOf, isGrouped } from './registry.js';
import { showName } from './row-error.js';
import { createRowReader } from './row-reader.js';
import { booleanOf, isAbsent, structureOf } from './values.js';

/** Columns without which a question often makes no sense, however short they are. */
const PROMPT_PARTS: [name: RegExp, advice: (key: string) => string][] = [
  [
    /^(?:choices|options|passages?|article|documents?|story|contexts)$/,
    (key) => `\`${key}\` is not read. To add it to the prompt, set \`columns: {input: ${key}}\`.`,
  ],
  [
    /^(?:(?:option|choice)_?[b2]|b)$/,
    () =>
      'the choices, each in a column of its own, are not read. Join them in one column and name it in `columns: {input: NAME}`.',
  ],
  [
    /^(?:image|audio|video)_(?:path|url|file)$/,
    (key) => `\`${key}\` is not read, so the prompts may speak of media that they lack.`,
  ],
];
const VERDICT = /^(?:label|kto_tag|(?:is_)?(?:safe|correct))$/;
const ROWS_TRIED = 20;
const LONG_TEXT = 60;

const isExchange = (shape: ShapeName): boolean => shape === 'alpaca' || shape === 'qa';

function rivalColumns(row: Fields): string[] {
  return (['prompt', 'response'] as const).flatMap((part) => {
    const used = keyIn(row, KEYS[part]);
    const joined = [...KEYS.input, 'text', 'a', ...(used === 'instruction' ? ['question'] : [])];
    const other = KEYS[part].find((key) => key !== used && !joined.includes(key) && typeof row[key] === 'string');
    if (!other || used === mapped(part)) return [];
    return `the ${part} is read from \`${used}\`. For \`${other}\`, set \`columns: {${part}: ${other}}\`.`;
  });
}

/** A reply that is an object may be structured output, or only a wrapper around its text. */
function objectReply(row: Fields, part: 'response' | 'chosen'): string[] {
  const key = keyIn(row, KEYS[part]);
  const value = key === mapped(part) ? undefined : key && row[key];
  if (!isObject(value) || messagesKey(value) || value.parts || isMessage(value)) return [];
  const fix = `For one of its fields, set \`columns: {${part}: ${key}.FIELD}\`.`;
  return [`\`${key}\` holds an object, which is trained as JSON text. ${fix}`];
}

function unreadVerdicts(rows: Fields[]): string[] {
  return Object.keys(rows[0]).flatMap((key) => {
    if (!VERDICT.test(key)) return [];
    const verdicts = new Set(rows.map((row) => booleanOf(row[key])));
    if (verdicts.size !== 2 || verdicts.has(undefined)) return [];
    const fix = KEYS.label.includes(key) ? 'shape: judgement' : `columns: {label: ${key}}`;
    return `\`${key}\` is not read, so every reply is trained. If it marks bad replies, set \`${fix}\`.`;
  });
}

function textsIn(value: unknown, depth = 0): string[] {
  if (typeof value === 'string') return [value];
  if (typeof value !== 'object' || value === null || value instanceof RawNumber || depth > 5) return [];
  return Object.values(value).flatMap((item) => textsIn(item, depth + 1));
}

/** Not an id, a URL or a path. */
const isProse = (text: string): boolean => text.length >= LONG_TEXT && /[^!-~]/.test(text);

/** The columns that hold prose in most rows, where the examples lack it and are the same without the column. */
function unreadProse(sample: unknown[], shape: ShapeName, source: SourceConfig): string[] {
  const reader = createRowReader(shape, source, () => {});
  const textOfAll = (outcomes: Outcome[]): string =>
    textsIn(outcomes.map((outcome) => ({ ...outcome, input: undefined }))).join('\n');
  const rows = sample.filter(isObject).slice(0, ROWS_TRIED);
  const counts = new Map<string, number>();
  for (const row of rows) {
    const outcomes = reader.readRow(row);
    if (outcomes.some(({ kind }) => kind === 'drop')) continue;
    const read = textOfAll(outcomes);
    for (const [name, value] of Object.entries(row)) {
      // Beside other columns, `text` is those columns put into some template.
      if (normalKey(name) === 'text') continue;
      if (!textsIn(structureOf(value)).some((text) => isProse(text) && !read.includes(text.trim()))) continue;
      const { [name]: _, ...rest } = row;
      if (textOfAll(reader.readRow(rest)) === read) counts.set(name, (counts.get(name) ?? 0) + 1);
    }
  }
  return [...counts].filter(([, count]) => count * 2 > rows.length).map(([name]) => name);
}

/** What the user should know where the sampled rows could also be read another way. */
export function doubtsAbout(sample: unknown[], shape: ShapeName, source: SourceConfig): string[] {
  const columns = columnsOf(source);
  const rows = sample.map((value) => viewOf(value, columns)).filter(isObject);
  if (rows.length === 0) return [];
  const [row] = rows;
  const isDetected = source.shape === 'auto';
  const doubts: string[] = [];
  if (isExchange(shape)) {
    doubts.push(...rivalColumns(row), ...objectReply(row, 'response'));
    for (const [name, advice] of source.columns.input === undefined ? PROMPT_PARTS : []) {
      const key = Object.keys(row).find((column) => name.test(column) && !isAbsent(row[column]));
      if (key) doubts.push(advice(key));
    }
  }
  if (shape === 'preference') doubts.push(...objectReply(row, 'chosen'));
  if (isDetected && (isExchange(shape) || shape === 'messages' || shape === 'sharegpt')) {
    doubts.push(...unreadVerdicts(rows));
  }
  if (isDetected && shape === 'text' && pick(row, [...KEYS.role, 'instruction', 'prompt', 'question']) !== undefined) {
    doubts.push('only `text` is read, as plain text. Set `columns` if the rows are parts of chats.');
  }
  // Whoever names the shape or the columns has looked at them.
  if (!isDetected || columns.length > 0 || isGrouped(shape) || !COLUMNS_READ[shape]) return doubts;
  const kept = source.keep.map(normalKey);
  const unread = unreadProse(sample, shape, source).filter(
    (name) => !kept.includes(normalKey(name)) && !doubts.some((doubt) => doubt.includes(`\`${normalKey(name)}\``)),
  );
  if (unread.length > 0) {
    doubts.push(
      `the text in ${unread.map(showName).join(', ')} is not read. If the examples need it, name its part in ` +
        `\`columns\`, such as input, reasoning or response. If not, set \`shape: ${shape}\`.`,
    );
  }
  return doubts;
}
