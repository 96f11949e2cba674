import type { TokenizeConfig } from '../config/tokenize-schema.js';
import type { Sequence, TrainedSpan } from '../model/encoded.js';
import type { Conversation, JsonText, Message } from '../model/example.js';
import { type Drop, drop } from '../model/outcome.js';
import { parseJson } from '../template/json.js';
import type { Range, Tokenizer, TokenizerSource } from '../tokenizer/types.js';
import { type Format, loadFormat, modelBos } from './format.js';
import { guardOf, type Row } from './layout.js';
import { tooLong } from './lengths.js';
import { Planner } from './plans.js';
import type { Tools } from './renderer.js';
import type { TemplateSource } from './template-source.js';

export interface Sequences {
  kind: 'sequences';
  sequences: Sequence[];
  /** Codes to count, if these sequences are kept. */
  notes: string[];
}

const NO_IDS = new Int32Array(0);
const MAX_CACHED_TOOLS = 64;

/** Turns messages into tokens and trained spans, whatever their length. */
export class Sequencer {
  readonly stopTokens: string[];
  private readonly main: Planner;
  private readonly withTools: Planner;
  private readonly closerIds: Set<number | undefined>;
  private readonly tools = new Map<JsonText, Tools>();
  private readonly bos: string;
  private readonly eos: string;

  constructor(
    private readonly config: TokenizeConfig,
    private readonly template: TemplateSource,
    source: TokenizerSource | undefined,
    readonly tokenizer: Tokenizer | undefined,
  ) {
    const load = (name: 'default' | 'tool_use'): Planner =>
      new Planner(loadFormat(config, template, name, source, tokenizer));
    this.main = load('default');
    this.withTools = 'tool_use' in template.templates ? load('tool_use') : this.main;
    const stops = [this.main.format.stops, this.withTools.format.stops];
    this.stopTokens = [...new Set(stops.flatMap(({ tokens }) => tokens))];
    this.closerIds = new Set(stops.flatMap(({ closers }) => closers.map((closer) => tokenizer?.tokenId(closer))));
    this.bos = (source && modelBos(source)) ?? '';
    this.eos = source ? (source.specialTokens.eos_token ?? this.stopTokens[0] ?? '') : '';
  }

  private parseTools(text: JsonText, format: Format): Tools {
    let tools = this.tools.get(text);
    if (!tools) {
      if (this.tools.size >= MAX_CACHED_TOOLS) this.tools.clear();
      tools = { value: parseJson(text, guardOf(format)), size: text.length };
      this.tools.set(text, tools);
    }
    return tools;
  }

  private readonly overlong = (text: string, escaped: Range[]): Drop | undefined => {
    const { config, tokenizer } = this;
    if (!tokenizer || config.overlong === 'truncate') return undefined;
    const { length } = tokenizer.encode(text, { escaped }).ids;
    return length > config.max_length ? tooLong(length, config) : undefined;
  };

  /** `trained` marks the replies to train. A reward model's or judge's row is always one, whatever `history` says. */
  chat(
    messages: Message[],
    trained: boolean[],
    extras: Pick<Conversation, 'tools' | 'alpaca'>,
    isConversation: boolean,
  ): Sequences | Drop {
    const { config } = this;
    const planner = extras.tools === undefined ? this.main : this.withTools;
    let tools: Tools | undefined;
    try {
      tools = extras.tools === undefined ? undefined : this.parseTools(extras.tools, planner.format);
    } catch {
      return drop('invalid-tools', 'The tool definitions are not JSON, or are nested too deeply.');
    }
    const layout = planner.layOut({
      messages,
      trained,
      tools,
      alpaca: this.template.name === 'alpaca' ? extras.alpaca : undefined,
      history: isConversation ? config.history : 'auto',
      everything: isConversation && config.train_on === 'all',
      needsStop: this.tokenizer !== undefined,
      overlong: this.overlong,
    });
    if (layout.kind === 'drop') return layout;
    const escapes = layout.rows.some((row) => row.escaped.length > 0);
    if (escapes && config.special_text === 'drop') return specialTextDrop();
    const sequences: Sequence[] = [];
    for (const row of layout.rows) {
      const sequence = this.tokenize(row);
      if ('kind' in sequence) return sequence;
      sequences.push(sequence);
    }
    return { kind: 'sequences', sequences, notes: escapes ? [...layout.notes, 'special-text-escaped'] : layout.notes };
  }

  private tokenize({ text, spans, escaped }: Row): Sequence | Drop {
    if (!this.tokenizer)
      return { text, ids: NO_IDS, spans: spans.map(({ message }) => ({ message, start: 0, end: 0 })) };
    const ranges = spans.map(({ start, end }): Range => [start, end]);
    const { ids, spans: found } = this.tokenizer.encode(text, { escaped, spans: ranges });
    const trained: TrainedSpan[] = [];
    let done = 0;
    for (let index = 0; index < spans.length; index++) {
      const { message, closed } = spans[index];
      const [start, end] = found[index];
      if (closed && !this.closerIds.has(ids[end - 1])) {
        return drop(
          'span-not-found',
          `The stop token after message ${message + 1} does not come out of the tokenizer as one token.`,
        );
      }
      // A token that two spans share belongs to the first.
      if (end > Math.max(start, done)) trained.push({ message, start: Math.max(start, done), end });
      done = Math.max(done, end);
    }
    return { text, ids, spans: trained };
  }

  /** A plain text between BOS and EOS. It may be a chat that was rendered before, so its special tokens stand. */
  text(content: string): Sequences | Drop {
    const { bos, eos } = this;
    const hasSpecial = (this.main.format.specialText?.find(content).length ?? 0) > 0;
    if (hasSpecial && this.config.special_text === 'drop') return specialTextDrop();
    const isEnded = hasSpecial || this.config.special_text === 'keep' ? content.trimEnd().endsWith(eos) : false;
    const text = (content.startsWith(bos) ? '' : bos) + content + (isEnded ? '' : eos);
    const ids = this.tokenizer?.encode(text).ids ?? NO_IDS;
    const sequences = [{ text, ids, spans: [{ message: 0, start: 0, end: ids.length }] }];
    return { kind: 'sequences', sequences, notes: hasSpecial ? ['special-text-kept'] : [] };
  }
}

const specialTextDrop = (): Drop =>
  drop('special-text', 'The text spells a special token. `special_text: escape` or `keep` would keep the row.');
