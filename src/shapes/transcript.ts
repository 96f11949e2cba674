import type { Message } from '../model/example.js';

/** The user's and the assistant's marker, in the styles that transcripts use. */
const STYLES = [
  ['Human', 'Assistant'],
  ['### Human', '### Assistant'],
  ['User', 'Assistant'],
  ['USER', 'ASSISTANT'],
  ['Question', 'Answer'],
  ['Q', 'A'],
];

/** What may stand before a marker. The widest gap that the transcript uses is the only one that counts. */
const GAPS = ['\r\n\r\n', '\n\n', '\r\n', '\n', ' ', ''];

/** The turns of a text such as `Human: ...\n\nAssistant: ...`, or `undefined` when it is not one. */
export function parseTranscript(text: string): Message[] | undefined {
  const body = text.trimStart();
  const style = STYLES.find(([user]) => body.startsWith(`${user}:`));
  if (!style) return undefined;
  const [user, assistant] = style;
  const gap = GAPS.find((before) => (before || assistant.startsWith('#')) && body.includes(`${before}${assistant}:`));
  if (gap === undefined) return undefined;
  const pieces = `${gap}${body}`.split(new RegExp(`${gap}(${user}|${assistant}): ?`));
  const messages: Message[] = [];
  for (let index = 1; index < pieces.length; index += 2) {
    messages.push({ role: pieces[index] === user ? 'user' : 'assistant', content: pieces[index + 1] });
  }
  return messages;
}
