import { join } from 'node:path';
import { expect, test } from 'vitest';
import { assistant, chat, prompter, times, tree } from '../support/examples.js';
import { repoRoot, scratch } from '../support/files.js';
import { cli, hashesOf, readJsonl, readOutput, runOn } from '../support/run.js';

const sample = readJsonl(join(repoRoot, 'data/paraphrases.jsonl'));
const semantic = { dedupe: { semantic: true } };
const meaningOf = (id) => sample[Number(id.split(':')[1]) - 1].meaning;
const [original, paraphrase] = sample.slice(6);
const asChat = ({ question, answer }) => chat(question, answer);

test('it catches paraphrases that near-dedupe misses, and keeps other questions on the topic', async () => {
  expect((await runOn({ 'a.jsonl': sample }, { dedupe: { near: 0.8 } })).dropped).toEqual([]);
  const wanted = sample.length - new Set(sample.map(({ meaning }) => meaning)).size;
  const figures = {};
  for (const threshold of [0.7, 0.75, 0.8, 0.85, 0.9]) {
    const { dropped } = await runOn({ 'a.jsonl': sample }, { dedupe: { semantic: { threshold } } });
    const right = dropped.filter(({ id, duplicate_of }) => meaningOf(id) === meaningOf(duplicate_of)).length;
    figures[threshold] = { dropped: dropped.length, right, precision: right / dropped.length, recall: right / wanted };
  }
  console.table(figures);
  expect(figures[0.8].precision).toBeGreaterThanOrEqual(0.9);
  expect(figures[0.8].recall).toBeGreaterThanOrEqual(0.5);
});

test('the ready config gives the same bytes whatever the workers or the cache, and verifies', async () => {
  const outputs = [[], [], ['--no-cache', '--workers', '2']].map((flags) => {
    const out = join(scratch(), 'out');
    const { status, stderr } = cli(['run', join(repoRoot, 'configs/semantic.yaml'), '--out', out, ...flags]);
    expect(status, stderr).toBe(0);
    return out;
  });
  expect(hashesOf(outputs[1])).toEqual(hashesOf(outputs[0]));
  expect(hashesOf(outputs[2])).toEqual(hashesOf(outputs[0]));
  expect(cli(['verify', outputs[0]]).status).toBe(0);
  const { dropped } = await readOutput(outputs[0]);
  expect(dropped.length).toBeGreaterThan(0);
  for (const { row, duplicate_of } of dropped) expect(Number(duplicate_of.split(':')[1])).toBeLessThan(row);
});

test('rows that only look alike to the model are kept', async () => {
  const preamble = sample
    .slice(0, 30)
    .map(({ answer }) => answer)
    .join(' ');
  const [prompt, good, bad] = [original.question, original.answer, 'I have never heard of that country.'];
  const { dropped, manifest } = await runOn(
    {
      'sums.jsonl': times(20, (at) => chat(`What is ${at} plus 7?`, `The sum is ${at + 7}.`)),
      'long.jsonl': [chat(`${preamble} Name a fruit.`, 'An apple.'), chat(`${preamble} Name a river.`, 'The Nile.')],
      'scripts.jsonl': [
        chat('Почему небо голубое?', 'Воздух рассеивает синий свет.'),
        chat('Почему трава зелёная?', 'Хлорофилл отражает зелёный свет.'),
        chat('猫喜欢吃什么？', '猫喜欢吃鱼。'),
        chat('狗喜欢吃什么？', '狗喜欢啃骨头。'),
      ],
      'pairs.jsonl': [
        { prompt, chosen: good, rejected: bad },
        { prompt, chosen: bad, rejected: good },
      ],
      'thumbs.jsonl': [true, false].map((label) => ({ prompt, completion: good, label })),
    },
    semantic,
  );
  expect(dropped).toEqual([]);
  expect(manifest.notes['not-embedded']).toBe(4);
  expect(manifest.warnings.join()).toContain('multilingual');
});

test("a tree's best path outlives an earlier tree's second best", async () => {
  const rows = [
    tree(prompter(original.question, assistant('Let me think about it.', 0), assistant(original.answer, 1))),
    tree(prompter(paraphrase.question, assistant(paraphrase.answer, 0))),
  ];
  const { dropped } = await runOn(
    { 'a.jsonl': rows },
    { ...semantic, sources: [{ path: 'a.jsonl', trees: { top_k: 2 } }] },
  );
  expect(dropped).toMatchObject([
    { row: 1, reason: 'semantic-duplicate', duplicate_of: expect.stringContaining('a.jsonl:2') },
  ]);
});

test("it runs in the worker thread that a user's stage needs, time after time", async () => {
  const use = join(scratch({ 'own.mjs': "export default { name: 'own', apply: (each) => each };" }), 'own.mjs');
  for (const _ of [1, 2]) {
    const { dropped } = await runOn(
      { 'a.jsonl': [original, paraphrase] },
      { ...semantic, stages: [{ use }] },
      { cache: false },
    );
    expect(dropped).toMatchObject([{ id: 'a.jsonl:2', duplicate_of: 'a.jsonl:1' }]);
  }
});

test('it warns when most of a source goes', async () => {
  const copies = ['Please: ', 'Tell me: ', 'Quick one: '].map((lead) =>
    chat(lead + original.question, original.answer),
  );
  const { manifest } = await runOn({ 'a.jsonl': [asChat(original), ...copies] }, semantic);
  expect(manifest.warnings.join()).toMatch(/Most of a was removed.*dedupe.semantic.threshold/);
});
