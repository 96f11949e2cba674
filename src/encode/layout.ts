import type { TokenizeConfig } from '../config/tokenize-schema.js';
import type { Conversation, Message } from '../model/example.js';
import { type Drop, drop } from '../model/outcome.js';
import { LimitError, RenderError } from '../template/errors.js';
import { slice, trace } from '../template/traced.js';
import type { Range } from '../tokenizer/types.js';
import { missingFromPage, missingFromSpan } from './coverage.js';
import type { Format } from './format.js';
import { findInlineReasoning, THINK_CLOSE } from './reasoning.js';
import { describeFailure, type Page, type Tools } from './renderer.js';
import { candidates } from './repairs.js';
import { PageMap, type PromptEnd, promptEnd } from './spans.js';
import { type Guard, type Piece, type Turn, toTurns } from './turns.js';

/** Trained text, by UTF-16 offsets. */
export interface TextSpan {
  message: number;
  start: number;
  end: number;
  /** It ends with one of the template's closing tokens. */
  closed: boolean;
}

export interface Row {
  text: string;
  spans: TextSpan[];
  /** Special tokens' spellings within the data. */
  escaped: Range[];
}

/** A conversation as text and trained spans, before any tokenizer. */
export interface Layout<R = Row> {
  kind: 'layout';
  rows: R[];
  /** Codes to count. */
  notes: string[];
}

export interface Request {
  messages: Message[];
  /** Whether each message is a reply to train. */
  trained: boolean[];
  tools?: Tools;
  alpaca?: Conversation['alpaca'];
  history: TokenizeConfig['history'];
  /** Train the messages around the replies too. */
  everything: boolean;
  /** With no tokenizer a reply needs no stop token. */
  needsStop: boolean;
  /** The drop for a row of this text, if it is past the length limit and will not be cut. */
  overlong?: (text: string, escaped: Range[]) => Drop | undefined;
}

/** Each row of a split conversation repeats its history, so past this many the longest is measured before the rest. */
const FEW_ROWS = 8;

export const guardOf =
  ({ specialText }: Format): Guard =>
  (text) =>
    specialText?.find(text).length ? trace({ text, message: -1, field: 'other' } as Piece) : text;

function lost(piece: Piece, { messages, history }: Request): Drop {
  const { role, content, toolCalls } = messages[piece.message];
  const isReasoning =
    piece.field === 'reasoning' || (piece.field === 'content' && findInlineReasoning(content) !== undefined);
  const isCall = piece.field === 'name' || piece.field === 'arguments';
  const what = isReasoning
    ? 'the reasoning'
    : isCall
      ? 'a tool call'
      : toolCalls
        ? 'the text beside the calls'
        : 'the text';
  const hasStrayTag = !isReasoning && piece.field === 'content' && content.includes(THINK_CLOSE);
  const ways = [
    hasStrayTag && `another spelling of ${THINK_CLOSE} in the text (the template takes it for the end of reasoning)`,
    history === 'whole' && '`history: auto`',
    isReasoning && '`reasoning: strip`',
    isReasoning && 'the `template_args` that turn its reasoning on',
    'another `template`',
  ];
  return drop(
    'template-loses-content',
    `The template leaves out ${what} of message ${piece.message + 1} (${role}), or a part of it. Use ${ways.filter(Boolean).join(' or ')}.`,
  );
}

const notFound = (turn: Turn, cause: string): Drop =>
  drop('span-not-found', `The trained part of message ${turn.members[0] + 1} cannot be established: ${cause}.`);

/** Lays out one list of turns, in one row or several. */
class Composer {
  private readonly prompts = new Map<number, PromptEnd | undefined>();

  constructor(
    private readonly format: Format,
    private readonly request: Request,
    private readonly turns: Turn[],
  ) {}

  /** Renders the first `count` turns, and checks that each reached the text. */
  page(count: number): PageMap | Drop {
    const { format, request } = this;
    const turns = this.turns.slice(0, count);
    const page = format.render(turns, request.tools, false);
    if (page instanceof RenderError) {
      return drop(
        page instanceof LimitError ? 'template-limit' : 'template-rejects',
        `The template stopped: ${describeFailure(page)}.`,
      );
    }
    const missing = missingFromPage(turns, page.runs);
    if (missing) return lost(missing, request);
    const map = new PageMap(format, page, turns);
    const open =
      format.stops.appended &&
      turns[count - 1].role === 'assistant' &&
      !map.end(count - 1, map.dataStart(count - 1) ?? page.text.length).closed;
    if (open) page.text += format.stops.appended;
    return map;
  }

  private span(map: PageMap, index: number): TextSpan | Drop {
    const { format, request, turns } = this;
    const turn = turns[index];
    if (!this.prompts.has(index)) this.prompts.set(index, promptEnd(format, turns, request.tools, index));
    const start = map.start(index, this.prompts.get(index));
    if (start === undefined) return notFound(turn, "its turn does not start with the template's generation prompt");
    const { own, closed, end: found } = map.end(index, start);
    const missing = missingFromSpan(turn, own);
    if (missing) return lost(missing, request);
    // What a template writes after a call's last argument cannot be told from a plain opener.
    const endsAtOpener = format.stops.plainOpener && turn.calls.length === 0;
    const end = closed || !request.needsStop ? found : endsAtOpener ? map.openerEnd(index, found) : undefined;
    if (end === undefined) return notFound(turn, 'no stop token follows it. List the one that does in `stop_tokens`');
    const message = turn.members.findLast((member) => request.trained[member]) as number;
    if (turn.members.every((member) => request.trained[member])) return { message, start, end, closed };
    // A merged turn in which context comes first is trained from where the context ends.
    const first = own.findIndex((run) => request.trained[run.origin.message]);
    const apart = first >= 0 && own.slice(first).every((run) => request.trained[run.origin.message]);
    return apart
      ? { message, start: own[first].start, end, closed }
      : notFound(turn, 'it had to be merged with a reply that is context only');
  }

  /** Spans that cover a page, cut at the ends of the messages, for the turns that `owns` gives to this row. */
  private cover(map: PageMap, owns: (turn: number) => boolean): TextSpan[] {
    const ends = map.turns.flatMap((_, turn) => {
      const start = map.dataStart(turn);
      return start === undefined ? [] : [{ turn, end: map.end(turn, start).end }];
    });
    ends.sort((a, b) => a.end - b.end);
    if (ends.length > 0) ends[ends.length - 1].end = map.page.text.length;
    return ends.flatMap(({ turn, end }, index) => {
      const start = ends[index - 1]?.end ?? 0;
      const { members } = map.turns[turn];
      const isContext = members.some((member) => this.request.messages[member].train === false);
      return start < end && owns(turn) && !isContext
        ? [{ message: members[members.length - 1], start, end, closed: false }]
        : [];
    });
  }

  /** As few rows as train each reply once and whole, the shortest first. `full` is the page of all the turns. */
  rows(full: PageMap): (Page & { spans: TextSpan[] })[] | Drop {
    const { request, turns } = this;
    const replies = turns.flatMap((turn, index) =>
      turn.members.some((member) => request.trained[member]) ? [index] : [],
    );
    const rows: { map: PageMap; spans: Map<number, TextSpan> }[] = [];
    const done = new Set<number>();
    const fill = (map: PageMap, wanted: number[]): Drop | undefined => {
      const spans = new Map<number, TextSpan>();
      let failure: Drop | undefined;
      for (const index of wanted) {
        const span = this.span(map, index);
        if ('kind' in span) failure = span;
        else spans.set(index, span);
      }
      rows.push({ map, spans });
      return failure;
    };

    const whole = request.history === 'per-turn' && replies.length > 0 ? undefined : { failure: fill(full, replies) };
    if (whole?.failure && request.history === 'whole') return whole.failure;
    if (!whole || whole.failure) {
      rows.length = 0;
      for (const last of replies.toReversed()) {
        if (done.has(last)) continue;
        if (rows.length === FEW_ROWS) {
          const { page } = rows[0].map;
          const overlong = request.overlong?.(page.text, this.format.specialText?.inData(page) ?? []);
          if (overlong) return overlong;
        }
        const map = last === turns.length - 1 ? full : this.page(last + 1);
        if ('kind' in map) return map;
        const failure = fill(map, whole ? replies.filter((index) => index <= last && !done.has(index)) : [last]);
        for (const index of rows[rows.length - 1].spans.keys()) done.add(index);
        if (!done.has(last)) return failure as Drop;
      }
    }

    // Under `train_on: all` a message goes with the reply that follows it.
    const nextReply: (number | undefined)[] = [];
    for (let turn = 0, at = 0; request.everything && turn < turns.length; turn++)
      nextReply.push(replies[turn > replies[at] ? ++at : at]);
    return rows.reverse().map(({ map, spans }) => ({
      text: map.page.text,
      runs: map.page.runs,
      spans: request.everything
        ? this.cover(map, (turn) => rows.length === 1 || spans.has(nextReply[turn] ?? -1))
        : [...spans.values()],
    }));
  }
}

/** Hands the alpaca template the two fields that the last user message joins, unless a stage has changed it since. */
function splitAlpaca(turns: Turn[], { messages, alpaca }: Request): void {
  const index = messages.findLastIndex((message) => message.role === 'user');
  if (!alpaca?.input || messages[index]?.content !== `${alpaca.instruction}\n\n${alpaca.input}`) return;
  const { content, extras } = turns[index];
  extras.instruction = slice(content, 0, alpaca.instruction.length);
  extras.input = slice(content, alpaca.instruction.length + 2, messages[index].content.length);
}

/** Renders a conversation, with the fewest repairs that let every message through, and finds its trained text. */
export function layOut(format: Format, request: Request): Layout<Row & Page> | Drop {
  const original = toTurns(request.messages, format.dialect, guardOf(format));
  splitAlpaca(original, request);
  let failure: Drop | undefined;
  for (const { turns, repairs } of candidates(original, format.hasTools)) {
    const composer = new Composer(format, request, turns);
    const full = composer.page(turns.length);
    const rows = 'kind' in full ? full : composer.rows(full);
    if ('kind' in rows) {
      if (rows.reason === 'too-long') return rows;
      failure ??= rows;
      if (rows.reason === 'template-limit') break;
      continue;
    }
    const notes = [...repairs];
    if (format.dialect.arguments === 'none' && request.messages.some((message) => message.toolCalls?.length))
      notes.push('repair-tool-calls');
    if (request.tools && !format.showsTools) notes.push('tools-not-rendered');
    return {
      kind: 'layout',
      notes,
      rows: rows.map((row) => ({ ...row, escaped: format.specialText?.inData(row) ?? [] })),
    };
  }
  return failure as Drop;
}
