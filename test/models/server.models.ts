// `generate` against `transformers serve`, on loopback, with a small real model.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { repoRoot, scratch } from '../support/files.js';
import { cli, hashesOf, readJsonl, runOn } from '../support/run.js';
import { python } from './python.js';

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

test('a real server answers, and a rerun without it gives the same bytes', async () => {
  const model = join(scratch(), 'small-chat');
  python('test/models/reference.py', ['make-chat-model', model]);
  const port = await freePort();
  const command = join(dirname(process.env.THREADMILL_PYTHON), 'transformers');
  const server = spawn(command, ['serve', model, '--host', '127.0.0.1', '--port', `${port}`, '--device', 'cpu'], {
    env: { ...process.env, HF_HUB_OFFLINE: '1', HF_HUB_DISABLE_UPDATE_CHECK: '1' },
  });
  let log = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (data) => (log += data));
  const ended = once(server, 'exit');
  onTestFinished(() => void server.kill());
  while (!(await fetch(`http://127.0.0.1:${port}/health`).catch(() => undefined))?.ok) {
    expect(server.exitCode, log).toBe(null);
    await sleep(500);
  }

  const inputs = { 'a.jsonl': readJsonl(join(repoRoot, 'data/prompts.jsonl')) };
  const endpoint = `http://127.0.0.1:${port}/v1`;
  const generate = { endpoint, model, candidates: 2, max_tokens: 16, concurrency: 2, store: scratch() };
  const config = { stages: [{ generate }], tokenize: { tokenizer: 'bytes' } };
  const first = await runOn(inputs, config);
  console.log(first.manifest.counts, first.tables.messages[0]);
  expect(first.manifest.counts.examples).toBe(20);
  expect(first.manifest.counts.dropped['cut-off']).toBeGreaterThan(0);
  for (const row of first.tables.messages) expect(row).toMatchObject({ synthetic: true, model_name: 'small-chat' });
  expect(cli(['verify', first.dir]).status).toBe(0);

  server.kill();
  await ended;
  const second = await runOn(inputs, config, { cache: false });
  expect(hashesOf(second.dir)).toEqual(hashesOf(first.dir));
});
