// A table's columns are known only once every row has been seen, so its rows wait on disk.
import type { Note } from '../../model/outcome.js';
import { type Fields, isObject, toJsonText } from '../../shapes/json.js';
import { parseSpooled, Spool } from '../spool.js';
import { cannotHold } from '../tally.js';
import type { RowWriter } from './types.js';

/** A bare list is a list of messages. */
export function tableRow(row: unknown): Fields {
  if (Array.isArray(row)) return { messages: row };
  if (isObject(row) && Object.keys(row).length > 0) return row;
  throw cannotHold('A table', 'a row without columns');
}

/** Tables hold UTF-8, which has no spelling for half a character. */
export function tableText(text: string, note: Note): string {
  if (!text.isWellFormed()) note('broken-character-replaced');
  return text;
}

export function twoPassWriter(
  workDir: string,
  observe: (row: Fields) => void,
  writeAll: (rows: Iterable<Fields>) => void | Promise<void>,
): RowWriter {
  const spool = new Spool(workDir);
  function* spooled(): Generator<Fields> {
    for (const record of spool.drain()) yield parseSpooled(record) as Fields;
  }
  return {
    write(rows) {
      for (const row of rows.map(tableRow)) {
        observe(row);
        spool.add(Buffer.from(toJsonText(row)));
      }
    },
    close: () => writeAll(spooled()),
  };
}
