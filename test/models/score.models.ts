import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { chat } from '../support/examples.js';
import { repoRoot, scratch } from '../support/files.js';
import { cli, readJsonl, readOutput, runOn } from '../support/run.js';
import { answer, standInEndpoint } from '../support/stand-in-endpoint.js';
import { python } from './python.js';

const RANKER = 'cross-encoder/ms-marco-MiniLM-L6-v2';
const dir = scratch();
const [ranker, tiny, decoder] = ['ranker', 'tiny', 'decoder'].map((name) => join(dir, name));
const output = { format: 'jsonl' };

beforeAll(() => {
  python('scripts/export-classifier.py', [RANKER, ranker]);
  python('test/models/reference.py', ['make-classifier', tiny]);
  python('scripts/export-classifier.py', [tiny, decoder]);
});

const pairs = readJsonl(join(repoRoot, 'data/paraphrases.jsonl')).slice(0, 30);
const rows = [
  ...pairs.map(({ question }, at) => chat(question, pairs[at % 2 ? at : 29 - at].answer)),
  chat('Où est la gare ? 车站在哪里 🚉', 'Tout droit, puis à gauche.'),
  chat('Why is the sea salty? '.repeat(150), 'Rivers carry salt into it. '.repeat(200)),
];

test.each([
  ['an encoder that reads a pair', RANKER, { model: ranker }],
  ['a decoder that reads a chat', tiny, { model: decoder, label: 'good' }],
])("%s gives PyTorch's scores", async (_, original, options) => {
  const chats = JSON.stringify(rows.map(({ messages }) => messages));
  const expected = JSON.parse(python('test/models/reference.py', ['score', original], chats));
  const { tables, manifest } = await runOn(
    { 'a.jsonl': rows },
    { stages: [{ score: { ...options, field: 'score' } }], output },
  );
  const errors = expected.map((score, at) =>
    Math.abs(score - tables.messages.find(({ id }) => id === `a.jsonl:${at + 1}`).score),
  );
  console.log(`Largest difference from PyTorch in ${errors.length} scores: ${Math.max(...errors)}`);
  expect(Math.max(...errors)).toBeLessThan(1e-4);
  expect(Math.max(...expected) - Math.min(...expected)).toBeGreaterThan(0.1);
  expect(manifest.notes['scored-in-part']).toBe(1);
});

test('a model with several labels must be told which counts', async () => {
  const run = runOn({ 'a.jsonl': rows }, { stages: [{ score: { model: decoder, min: 0.5 } }] });
  await expect(run).rejects.toThrow('bad, fair, good');
});

const [QUESTION, GOOD, BAD] = ['What is the capital of Peru?', 'Lima is the capital of Peru.', 'Whisk the eggs well.'];

test('it filters, and mends a ranking', async () => {
  const inputs = {
    'a.jsonl': [chat(QUESTION, GOOD), chat(QUESTION, BAD)],
    'b.jsonl': [{ prompt: QUESTION, chosen: BAD, rejected: GOOD }],
  };
  const { tables, dropped } = await runOn(inputs, {
    stages: [{ score: { model: ranker, min: 0, rank: true } }],
    output,
  });
  expect(dropped).toMatchObject([{ id: 'a.jsonl:2', stage: 'score', reason: 'low-score' }]);
  expect(tables.preference[0].chosen[0].content).toBe(GOOD);
});

test("it ranks generate's candidates", async () => {
  const { endpoint } = await standInEndpoint(({ seed }) => answer(seed % 2 ? GOOD : BAD));
  const generate = { endpoint, model: 'm', candidates: 2, score: { model: ranker }, store: scratch() };
  const config = { stages: [{ generate }], tokenize: { tokenizer: 'bytes' }, output };
  const { tables } = await runOn({ 'a.jsonl': [{ prompt: QUESTION }] }, config);
  expect(tables.ranking[0].messages.map(({ text }) => text)).toEqual([GOOD, BAD]);
  expect(tables.reward[0].margin).toBeGreaterThan(5);
});

test('the ready config runs', async () => {
  const out = join(scratch(), 'out');
  const { status, stderr } = cli([
    'run',
    join(repoRoot, 'configs/score.yaml'),
    '--out',
    out,
    '--set',
    `stages.0.score.model=${ranker}`,
  ]);
  expect(status, stderr).toBe(0);
  expect((await readOutput(out)).tables.messages.every(({ score }) => Number.isFinite(score))).toBe(true);
  expect(cli(['verify', out]).status).toBe(0);
});
