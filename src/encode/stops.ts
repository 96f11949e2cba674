import { ConfigError } from '../model/errors.js';
import { RenderError } from '../template/errors.js';
import { isBlank } from '../template/strings.js';
import type { Tokenizer } from '../tokenizer/types.js';
import { CALL, LOCATE, type Probe, REPLY, RESULT, SYSTEM, shows, USER } from './probe.js';
import type { Page } from './renderer.js';
import type { Piece } from './turns.js';

/** How a template ends an assistant's turn. */
export interface Stops {
  /** The tokens at which generation stops. */
  tokens: string[];
  /** Those, and the tokens that take their place in earlier turns. */
  closers: string[];
  /** Follows the last turn, where the template writes nothing there. */
  appended?: string;
  /** No token parts a reply from the next message, so that message's first token ends the reply. */
  plainOpener: boolean;
  /** The tags that the template writes between messages. */
  markers: string[];
}

export const escapeRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** A pattern for any of the words, the longest first. */
export const anyOf = (words: string[]): string =>
  words
    .toSorted((a, b) => b.length - a.length)
    .map(escapeRegExp)
    .join('|') || '(?!)';

/** What the template wrote between one field of a message and the next data. */
function after(page: Page | RenderError, field: Piece['field'], message: number): string {
  if (page instanceof RenderError) return '';
  const runs = page.runs.filter((run) => run.start < run.end);
  const index = runs.findLastIndex(({ origin }) => origin.field === field && origin.message === message);
  return index < 0 ? '' : page.text.slice(runs[index].end, runs[index + 1]?.start);
}

function betweenCalls(page: Page | RenderError): string {
  if (page instanceof RenderError) return '';
  const second = page.runs.findIndex(({ origin }) => origin.call === 1);
  return second < 1 ? '' : page.text.slice(page.runs[second - 1].end, page.runs[second].start);
}

function sharedStart(a: string[], b: string[]): string[] {
  const end = a.findIndex((tag, index) => tag !== b[index]);
  return end < 0 ? a : a.slice(0, end);
}

/** Which of the tags that follow every reply ends its turn. `afterUser` is what closes a user's turn and opens a reply. */
function lastOfTurn(closing: string[], [userCloser, ...header]: string[], eos: string | undefined): string | undefined {
  const beforeEos = eos === undefined ? -1 : closing.indexOf(eos);
  if (beforeEos >= 0) return beforeEos > 0 && closing[beforeEos - 1] === userCloser ? userCloser : eos;
  // Some templates open a reply at the end of every conversation.
  return closing.findLast((tag) => tag === userCloser || !header.includes(tag));
}

/** Learns the stop tokens from what follows a reply and a call, at the end of a conversation and in its middle. */
export function findStops(
  probe: Probe,
  given: string[] | 'auto',
  eos: string | undefined,
  tokenizer: Tokenizer | undefined,
): Stops {
  const tokens = given === 'auto' ? [] : [...given];
  const known = [...tokens, eos ?? '', ...(tokenizer?.addedTokens.map((token) => token.content) ?? [])].filter(
    (word) => !isBlank(word),
  );
  // Text that looks like a token counts as one, so that a tokenizer that lacks it is noticed.
  const tags = (text: string): string[] =>
    text.match(
      new RegExp(`${anyOf(known.filter((word) => text.includes(word)))}|<[^<>\\s]+>|\\[[/|]?[A-Za-z_]+\\|?\\]`, 'g'),
    ) ?? [];
  const standIns: string[] = [];
  const isClosed = (text: string): boolean => [...tokens, ...standIns].some((token) => text.includes(token));
  const isToken = (tag: string): boolean => !tokenizer || tokenizer.tokenId(tag) !== undefined;

  const afterUser = after(probe([USER], { generationPrompt: true }), 'content', 0);
  const atEnd = after(probe([USER, REPLY]), 'content', 1);
  const inMiddle = after(probe([USER, REPLY, USER, REPLY]), 'content', 1);
  const shared = sharedStart(tags(atEnd), tags(inMiddle));
  const own = lastOfTurn(shared, tags(afterUser), eos) ?? tags(atEnd)[0];

  let appended: string | undefined;
  if (!isClosed(atEnd) && own !== undefined) {
    if (given !== 'auto') {
      throw new ConfigError(
        `The template ends a reply with ${own}, which stop_tokens does not list. Write under tokenize:\n  stop_tokens: ${JSON.stringify([own, ...given])}`,
      );
    }
    tokens.push(own);
  } else if (!isClosed(atEnd)) {
    appended = given === 'auto' || (eos && given.includes(eos)) ? eos : given[0];
    if (appended && !isBlank(appended)) tokens.push(appended);
    else appended = undefined;
  }

  let plainOpener = false;
  if (!isClosed(inMiddle)) {
    const opener = tags(inMiddle)[shared.length];
    plainOpener =
      !opener ||
      (shared.length === 0 && !inMiddle.trimStart().startsWith(opener)) ||
      (own !== undefined && !isToken(opener));
    if (!plainOpener) (own === undefined && given === 'auto' ? tokens : standIns).push(opener);
  }

  // Where a reply runs up to the token that opens the next message, each role has its own such token.
  for (const next of [SYSTEM, REPLY]) {
    const page = probe([USER, REPLY, next, USER, REPLY]);
    const gap = shows(page, 'content', 2) ? after(page, 'content', 1) : '';
    const [opener] = tags(gap);
    if (opener && !isClosed(gap) && isToken(opener) && gap.trimStart().startsWith(opener)) standIns.push(opener);
  }

  const called = probe([USER, CALL]);
  if (shows(called, 'arguments', 1)) {
    const afterCall = after(called, 'arguments', 1);
    const answered = probe([USER, CALL, RESULT, REPLY]);
    const beforeResult = shows(answered, 'content', 2) ? after(answered, 'arguments', 1) : '';
    const found = given === 'auto' ? tokens : standIns;
    if (own !== undefined && !isClosed(afterCall)) {
      // A tag that also stands between two calls ends a call, not the turn.
      const twice = probe([USER, { ...CALL, toolCalls: [LOCATE, LOCATE] }]);
      const last = tags(afterCall).at(-1);
      if (last && isToken(last) && !betweenCalls(twice).includes(last)) found.push(last);
      else appended = own;
    }
    const next = sharedStart(tags(afterCall), tags(beforeResult)).length;
    if (!isClosed(beforeResult))
      found.push(
        ...tags(beforeResult)
          .slice(next, next + 1)
          .filter(isToken),
      );
  }

  const opening = probe([SYSTEM, USER, REPLY]);
  const preamble = shows(opening, 'content', 0) ? opening.text.slice(0, opening.runs[0].start) : '';
  const closers = [...new Set([...tokens, ...standIns])];
  const markers = [...new Set([...closers, ...[preamble, afterUser, inMiddle, atEnd].flatMap(tags)])];
  if (tokenizer) checkTokens(closers, markers, isToken);
  return { tokens: [...new Set(tokens)], closers, appended, plainOpener, markers };
}

function checkTokens(closers: string[], markers: string[], isToken: (tag: string) => boolean): void {
  if (closers.length === 0) {
    throw new ConfigError(
      'The template writes no token after a reply and the tokenizer has no eos_token. Name one of its tokens in stop_tokens, or add a new one under tokenize:\n  add_tokens: ["<|end|>"]\n  stop_tokens: ["<|end|>"]',
    );
  }
  const missing = closers.find((token) => !isToken(token));
  if (missing === undefined) return;
  throw new ConfigError(
    `A turn ends with ${missing}, but the tokenizer has no such token. Use the template that was made for this ` +
      `tokenizer, or add under tokenize (and resize the model's embeddings):\n` +
      `  add_tokens: ${JSON.stringify(markers.filter((marker) => !isToken(marker)))}`,
  );
}
