import { RenderError } from '../template/errors.js';
import { isBlank, skipSpace, skipSpaceBack } from '../template/strings.js';
import { noteSearch, type Run } from '../template/traced.js';
import type { Format } from './format.js';
import type { Page, Tools } from './renderer.js';
import type { Piece, Turn } from './turns.js';

/** How the generation prompt before a turn ends: its last data, and what the template wrote after that. */
export interface PromptEnd {
  anchor: Run<Piece> | undefined;
  tail: string;
}

const isData = (run: Run<Piece>): boolean => run.origin.message >= 0 && run.start < run.end;

/** Up to this many turns a prompt is rendered whole. */
const WHOLE_PROMPT = 12;

/**
 * Renders the prompt for turn `index`. A long one is cut down to the opening and the last exchange, which keeps the
 * time linear. The tail is only ever used where the full text is seen to have it, right after the same data.
 */
export function promptEnd(
  format: Format,
  turns: Turn[],
  tools: Tools | undefined,
  index: number,
  shorten = true,
): PromptEnd | undefined {
  if (index === 0) return undefined;
  const opening = turns.findIndex((turn) => turn.role === 'assistant');
  let previous = index - 1;
  while (previous > opening && turns[previous].role !== 'assistant') previous--;
  const shortened = shorten && index > WHOLE_PROMPT && previous > opening;
  const page = format.render(
    shortened ? [...turns.slice(0, opening), ...turns.slice(previous, index)] : turns.slice(0, index),
    tools,
    true,
  );
  const anchor = page instanceof RenderError ? undefined : page.runs.findLast(isData);
  if (shortened && (anchor?.origin.message ?? -1) < turns[previous].members[0])
    return promptEnd(format, turns, tools, index, false);
  return page instanceof RenderError ? undefined : { anchor, tail: page.text.slice(anchor?.end) };
}

/** Reasoning tags at the end of a prompt, as in `<think>\n` or `<|channel>thought\n<channel|>`. */
const OPENS_REASONING = /(?:(?:<[^<>\s]*(?:think|thought|reason|channel)[^<>\s]*>|\[\/?think\])\w*\s*)+$/i;
const withoutReasoning = (prompt: string): string =>
  prompt.slice(0, -200) + prompt.slice(-200).replace(OPENS_REASONING, '');

/** Finds the turns on a rendered page by where their data was written. Message text is never searched. */
export class PageMap {
  /** For each turn, the index of its first run. */
  private readonly firstRun: (number | undefined)[] = [];
  /** For each turn, the index of the last run with data of an earlier turn. */
  private readonly lastEarlier: number[] = [-1];
  private readonly turnOf: number[] = [];

  constructor(
    private readonly format: Format,
    readonly page: Page,
    readonly turns: Turn[],
  ) {
    turns.forEach((turn, index) => {
      for (const member of turn.members) this.turnOf[member] = index;
    });
    const lastRun = turns.map(() => -1);
    page.runs.forEach((run, index) => {
      if (run.origin.message < 0) return;
      const turn = this.turnOf[run.origin.message];
      this.firstRun[turn] ??= index;
      if (isData(run)) lastRun[turn] = index;
    });
    for (const [turn, last] of lastRun.entries()) this.lastEarlier.push(Math.max(this.lastEarlier[turn], last));
  }

  /** The index of the last data before a turn. */
  private anchorOf(turn: number): number {
    let index = (this.firstRun[turn] ?? this.lastEarlier[turn] + 1) - 1;
    while (index >= 0 && !isData(this.page.runs[index])) index--;
    return index;
  }

  /** Where the model starts writing in an assistant's turn. */
  start(turn: number, prompt: PromptEnd | undefined): number | undefined {
    const { text, runs } = this.page;
    let index = this.anchorOf(turn);
    const anchor: Run<Piece> | undefined = runs[index];
    const from = anchor?.end ?? 0;
    do index++;
    while (index < runs.length && !isData(runs[index]));
    const written = text.slice(from, runs[index]?.start);
    if (!prompt) {
      // Nothing can be rendered before a first turn, so the header is looked for in the template's own text.
      const header = [this.format.header, withoutReasoning(this.format.header)].find(
        (form) => !isBlank(form) && written.includes(form),
      );
      return header === undefined ? undefined : from + written.lastIndexOf(header) + header.length;
    }
    if (prompt.anchor?.origin !== anchor?.origin || prompt.anchor?.to !== anchor?.to) return undefined;
    const header = withoutReasoning(prompt.tail);
    for (const expected of [prompt.tail, header]) {
      // The prompt can run on into the reply's own text, as when both open with <think>.
      if (expected.startsWith(written)) noteSearch(expected.slice(skipSpace(expected, written.length)));
      if (text.startsWith(expected, from)) return from + expected.length;
    }
    // A prompt may end in whitespace that the turn lacks.
    let length = skipSpaceBack(header);
    if (!written.startsWith(header.slice(0, length))) return undefined;
    while (length < header.length && written[length] === header[length]) length++;
    return from + length;
  }

  /** The runs of a turn from `start` up to the next turn's data, and the index of the first run after them. */
  private ownRuns(turn: number, start: number): { own: Run<Piece>[]; next: number } {
    const { runs } = this.page;
    const own: Run<Piece>[] = [];
    const named = new Set<Piece>();
    let next = this.anchorOf(turn) + 1;
    for (let index = next; index < runs.length; index++) {
      const run = runs[index];
      if (run.origin.message < 0 || run.end < start) continue;
      const owner = this.turnOf[run.origin.message];
      if (owner > turn || (owner < turn && isData(run))) break;
      // A call's name comes again in the header of its result.
      if (owner < turn || named.has(run.origin)) continue;
      if (run.origin.field === 'name') named.add(run.origin);
      own.push(run);
      next = index + 1;
    }
    return { own, next };
  }

  /** Where a turn that starts at `start` ends, and its runs. `closed`: it ends with a closing token. */
  end(turn: number, start: number): { end: number; closed: boolean; own: Run<Piece>[] } {
    const { text, runs } = this.page;
    const { own, next } = this.ownRuns(turn, start);
    const dataEnd = Math.max(start, own.at(-1)?.end ?? 0);
    let from = dataEnd;
    for (let index = next; index <= runs.length; index++) {
      const run: Run<Piece> | undefined = runs[index];
      if (run && run.end <= from && run.start < run.end) continue;
      const found = this.format.closer.exec(text.slice(from, run?.start));
      if (found) return { end: from + found.index + found[0].length, closed: true, own };
      if (!run || this.turnOf[run.origin.message] > turn) break;
      from = Math.max(from, run.end);
    }
    return { end: dataEnd, closed: false, own };
  }

  /** Where a reply that has no closing token ends: after the first character that opens the next message. */
  openerEnd(turn: number, dataEnd: number): number | undefined {
    const { text, runs } = this.page;
    const next = this.firstRun[turn + 1];
    const limit = next === undefined ? dataEnd : runs[next].start;
    const at = skipSpace(text, dataEnd, limit);
    return at < limit ? at + ((text.codePointAt(at) as number) > 0xffff ? 2 : 1) : undefined;
  }

  /** Where a turn's first data is. */
  dataStart(turn: number): number | undefined {
    const first = this.firstRun[turn];
    return first === undefined ? undefined : this.page.runs[first].start;
  }
}
