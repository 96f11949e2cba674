/** A `messages` row whose texts alternate between the user and the assistant. */
export const chat = (...texts) => ({
  messages: texts.map((content, index) => ({ role: index % 2 ? 'assistant' : 'user', content })),
});

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Distinct one-turn conversations. */
export const chats = (count, prefix = 'Question') =>
  times(count, (index) => chat(`${prefix} ${index}`, `Answer ${index}`));

/** Distinct conversations of uneven length, about `bytes` in all: enough of them make several chunks. */
export const longChats = (bytes) =>
  times(Math.ceil(bytes / 700), (index) =>
    chat(`Topic ${index}`, `Note ${index}: ${'lorem ipsum '.repeat((index * 37) % 100)}`),
  );

let nextId = 0;
const node = (role, text, replies, extra) => ({ message_id: `m${nextId++}`, role, text, replies, ...extra });

/** The nodes of an Open-Assistant tree. */
export const prompter = (text, ...replies) => node('prompter', text, replies);
export const assistant = (text, rank, ...replies) => node('assistant', text, replies, { rank });
export const tree = (prompt) => ({ message_tree_id: prompt.message_id, tree_state: 'ready_for_export', prompt });

/** The ordinary text that a row of the `bytes` tokenizer trains, one string for each stretch of labels. */
export function trainedTexts({ labels }) {
  const stretches = [];
  labels.forEach((label, at) => {
    if (label === -100) return;
    if (at === 0 || labels[at - 1] === -100) stretches.push([]);
    if (label < 256) stretches.at(-1).push(label);
  });
  return stretches.map((bytes) => Buffer.from(bytes).toString());
}
