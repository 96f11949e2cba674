import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createProgressDisplay } from '../../src/cli/progress.js';
import { chat, chats } from '../support/examples.js';
import { jsonl, repoRoot, scratch } from '../support/files.js';
import { cli, readOutput } from '../support/run.js';

const withBadRows = (good, bad) => scratch({ 'a.jsonl': jsonl(chats(good)) + '{"messages": [secret\n'.repeat(bad) });

test('flags alone run the job; the summary goes to stdout and progress to stderr', async () => {
  const cwd = scratch({ 'a.jsonl': jsonl([...chats(10), chat('Question 0', 'Answer 0')]) });
  const { status, stdout, stderr } = cli(
    ['run', '--input', 'a.jsonl', '--tokenizer', 'bytes', '--pack', '--out', 'o'],
    { cwd },
  );
  expect(status).toBe(0);
  const { tables } = await readOutput(join(cwd, 'o'));
  const tokens = tables.sft.filter((row) => row.split === 'train').flatMap((row) => row.input_ids).length;
  expect(stdout).toContain('11 rows in, 11 examples: 10 kept, 1 dropped');
  expect(stdout).toMatch(/dedupe +duplicate +1/);
  expect(stdout).toMatch(new RegExp(`sft +train +8 +${tokens} `));
  expect(stderr).toMatch(/^prepare .*\n(.*\n)*write /);
  expect(stdout + stderr).not.toContain('\x1b');
});

test('--json prints the manifest, and --limit reads only the first rows', () => {
  const { stdout } = cli(['run', '--input', 'a.jsonl', '--limit', '4', '--json'], { cwd: withBadRows(10, 0) });
  expect(JSON.parse(stdout)).toMatchObject({ limit: 4, counts: { rows: 4, kept: 4 } });
});

test('an unreadable row is dropped with its place and no text, up to max_invalid', async () => {
  const cwd = withBadRows(9, 1);
  expect(cli(['run', '--input', 'a.jsonl'], { cwd }).status).toBe(0);
  const { dropped } = await readOutput(join(cwd, 'out'));
  expect(dropped).toMatchObject([{ id: 'a.jsonl:10', source: 'a', file: 'a.jsonl', row: 10, stage: 'read' }]);
  expect(dropped[0].detail).not.toContain('secret');
  const { status, stderr } = cli(['run', '--input', 'a.jsonl'], { cwd: withBadRows(8, 2) });
  expect(status).toBe(1);
  expect(stderr).toMatch(/2 of 10 rows cannot be read.*a\.jsonl:9.*max_invalid=0\.2/s);
});

test.each([
  [['run'], 2, '--input'],
  [['rnu'], 2, 'Did you mean run?'],
  [['run', 'none.yaml'], 2, 'none.yaml: no such config file'],
  [['run', 'a.jsonl'], 2, 'Pass it with --input'],
  [['run', '--input', 'a.jsonl', '--workers', '0'], 2, 'whole number from 1'],
  [['run', '--input', 'a.jsonl', '--set', 'sed=1'], 2, 'Did you mean "seed"?'],
  [['run', '--input', 'a.jsonl', '--out', 'a.jsonl'], 2, 'this is a file'],
  [['run', '--input', 'a.jsonl', '--tokenizer', 'bytes', '--template', 'llama3', '--workers', '2'], 2, 'add_tokens'],
  [['run', '--input', 'a.jsonl', '--tokenizer', 'bytes', '--max-length', '2'], 1, 'Nothing was kept'],
])('%j exits with %i and no stack trace', (args, code, message) => {
  const { status, stderr, stdout } = cli(args, { cwd: withBadRows(3, 0) });
  expect([status, stdout]).toEqual([code, '']);
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/\n +at /);
});

test('--verbose adds the stack trace, and control characters never reach the terminal', () => {
  const { stderr } = cli(['run', 'a\x1b[2J.yaml', '--verbose']);
  expect(stderr).toMatch(/a\\u001b\[2J\.yaml.*\n +at /s);
  expect(stderr).not.toContain('\x1b');
});

test('on a terminal, the bar shows the rate and the time left', () => {
  const written = [];
  let seconds = 0;
  const display = createProgressDisplay(
    { isTTY: true, columns: 100, write: (text) => written.push(text) },
    () => seconds,
  );
  display.update({ phase: 'prepare', done: 0, total: 400e6, rows: 0 });
  seconds = 2;
  display.update({ phase: 'prepare', done: 100e6, total: 400e6, rows: 12_345 });
  expect(written[1]).toContain('25%  12,345 rows  50.0 MB/s  6.0 s left');
});

describe('the ready configs and pipelines', () => {
  const rowsOf = ({ tables }) => Object.fromEntries(Object.entries(tables).map(([name, rows]) => [name, rows.length]));
  // Counted from the files in data/.
  test.each([
    ['oasst-sft', { generation: 13, messages: 10, sft: 10 }],
    ['oasst-reward', { ranking: 12, preference: 15, reward: 15 }],
    ['alpaca', { messages: 14, sft: 14 }],
    ['sharegpt', { messages: 11, sft: 11 }],
  ])('%s', async (name, expected) => {
    const [fromConfig, fromPipeline] = [scratch(), scratch()];
    expect(cli(['run', join(repoRoot, `configs/${name}.yaml`), '--out', fromConfig]).status).toBe(0);
    const args = ['--import', 'tsx', `pipelines/${name}.ts`, '--out', fromPipeline];
    expect(spawnSync(process.execPath, args, { cwd: repoRoot, encoding: 'utf8' })).toMatchObject({ status: 0 });
    const output = await readOutput(fromConfig);
    expect(rowsOf(output)).toMatchObject(expected);
    expect((await readOutput(fromPipeline)).tables).toEqual(output.tables);
  });

  test('the sample shows duplicates and bad rows', async () => {
    const out = scratch();
    expect(cli(['run', join(repoRoot, 'configs/sample.yaml'), '--out', out]).status).toBe(0);
    expect((await readOutput(out)).manifest.counts).toMatchObject({ rows: 44, dropped: { duplicate: 3 } });
    expect(readdirSync(out)).toEqual(expect.arrayContaining(['packed', 'reward', 'generation', 'ranking']));
  });
});
