import { type Dialect, toTurns, turnValue } from '../../encode/turns.js';
import { dumpJson } from '../../template/json.js';
import { raw } from '../../template/traced.js';
import type { Column } from '../columns.js';
import { type ChatMessage, messageOf } from '../text-rows.js';
import { CHAT_COLUMNS, type TableForm } from './form.js';

/** Each message as the JSON of just what the template was given, where a struct would add the keys that it lacks. */
export function templateForm(standard: Column[], dialect: Dialect): TableForm {
  const names = standard.map(({ name }) => name).filter((name) => CHAT_COLUMNS.includes(name));
  function asJson(message: ChatMessage): string {
    const [turn] = toTurns([messageOf(message)], dialect, (text) => text);
    const json = raw(dumpJson(turnValue(turn, dialect)));
    return message.weight === undefined ? json : `${json.slice(0, -1)}, "weight": ${message.weight}}`;
  }
  return {
    columns: standard.map((column) => (names.includes(column.name) ? { ...column, type: { list: 'json' } } : column)),
    adapt(row) {
      for (const name of names) row[name] = (row[name] as ChatMessage[]).map(asJson);
      return row;
    },
  };
}
