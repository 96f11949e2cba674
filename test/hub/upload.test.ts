import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { checkDestination, uploadFiles } from '../../src/hub/upload.js';
import { scratch } from '../support/files.js';
import { FAULTS, READ_TOKEN, WRITE_TOKEN } from '../support/stand-in-uploads.js';
import { answer, useHub } from './setup.js';

const hub = useHub();
beforeEach(() => vi.stubEnv('HF_TOKEN', WRITE_TOKEN));

const CONTENT = {
  'big 100%#.parquet': randomBytes(150_000),
  'data/small.parquet': Buffer.from('small'),
  'empty.txt': Buffer.alloc(0),
  'notes.txt': Buffer.from('héllo'),
};

function upload(options = {}, content = CONTENT) {
  const dir = scratch(content);
  const files = Object.keys(content).map((path) => ({ path, from: join(dir, path) }));
  return uploadFiles({ repo: 'me/data', message: 'Add', files, ...options });
}

const repo = () => hub.repos.get('datasets/me/data');
const writes = () => [...hub.requests, ...hub.storage.requests].filter(({ line }) => !line.startsWith('GET'));
const always = (match, status) => Array.from({ length: 50 }, () => answer(match, status));

function expectFiles(content, revision) {
  const { '.gitattributes': _, ...files } = hub.filesOf('me/data', revision);
  const asText = (all) => Object.fromEntries(Object.entries(all).map(([path, bytes]) => [path, bytes.toString('hex')]));
  expect(asText(files)).toEqual(asText(content));
}

test('makes a private repo, commits once, and shows the token to the Hub alone', async () => {
  const progress = [];
  const result = await upload({ onProgress: (done, total) => progress.push([done, total]) });
  expectFiles(CONTENT);
  expect(result).toMatchObject({ created: true, private: true, commit: repo().refs.get('main'), unchanged: [] });
  expect([repo().token, repo().commits.size]).toEqual([WRITE_TOKEN, 2]);
  expect(hub.storage.requests.map(({ headers }) => headers.authorization)).toEqual(Array(4).fill(undefined));
  expect([progress[0], progress.at(-1), progress.length]).toEqual([[0, 150_011], [150_011, 150_011], 6]);
});

test('sends only what changed, and removes only what was picked', async () => {
  await upload();
  hub.requests.length = hub.storage.requests.length = 0;
  expect((await upload()).unchanged).toEqual(Object.keys(CONTENT));
  expect(writes()).toEqual([]);

  const changed = { 'data/small.parquet': Buffer.from('SMALL'), 'notes.txt': Buffer.from('hÉllo') };
  const result = await upload({ remove: () => ['empty.txt', 'notes.txt', 'absent.txt'] }, changed);
  expect([result.uploaded.length, result.removed, repo().commits.size]).toEqual([2, ['empty.txt'], 3]);
  expectFiles({ 'big 100%#.parquet': CONTENT['big 100%#.parquet'], ...changed });
});

test('a dry run changes nothing', async () => {
  const result = await upload({ dryRun: true, branch: 'next', tag: 'v1' });
  expect([result.created, result.commit, result.uploaded.length, writes()]).toEqual([true, undefined, 4, []]);
});

test('a branch leaves main alone, and a tag never moves', async () => {
  await upload({ branch: 'exp/one', tag: 'v1' });
  expectFiles({}, 'main');
  expectFiles(CONTENT, 'v1');
  await upload({ branch: 'exp/one', tag: 'v1' });
  await expect(upload({ branch: 'exp/one', tag: 'v1' }, { 'new.txt': 'x' })).rejects.toThrow(/Choose a new tag/);
  expectFiles(CONTENT, 'exp/one');
  expect(await checkDestination({ repo: 'me/data', tag: 'v1' })).toEqual({ hasTag: true });
});

describe.each(Object.keys(FAULTS))('with a %s at every step', (fault) => {
  test('there is one commit, with every file', async () => {
    const steps = [
      'whoami',
      'create',
      'revision',
      'tree',
      'branch',
      'preupload',
      'batch',
      'multipart',
      'commit',
      'tag',
    ];
    hub.faults.push(...steps.map((step) => ({ match: new RegExp(step), handle: FAULTS[fault] })));
    hub.storage.faults.push(...[/-2$/, /[0-9a-f]{64}$/].map((match) => ({ match, handle: FAULTS[fault] })));
    const { commit } = await upload({ branch: 'next', tag: 'v1' });
    expect([...hub.faults, ...hub.storage.faults]).toEqual([]);
    expectFiles(CONTENT, 'next');
    expect([repo().commits.size, repo().tags.get('v1'), repo().refs.get('next')]).toEqual([2, commit, commit]);
  });
});

test('waits as long as Retry-After says', async () => {
  const times = [];
  hub.server.on('request', ({ url }) => url.includes('/commit/') && times.push(performance.now()));
  hub.faults.push(answer(/commit/, 429, { 'retry-after': '0.3' }));
  await upload();
  expect(times[1] - times[0]).toBeGreaterThan(290);
});

test('a failed upload leaves the repo as it was, and the next does not send large files again', async () => {
  const before = hub.commit('datasets/me/data', { 'old.txt': 'old' }, { token: WRITE_TOKEN });
  hub.faults.push(...always(/commit/, 503));
  const options = { branch: 'next', tag: 'v1', remove: () => ['old.txt'] };
  await expect(upload(options)).rejects.toThrow('The Hub keeps answering 503 for me/data');
  expect([[...repo().refs], repo().tags.size, repo().commits.size]).toEqual([[['main', before]], 0, 1]);
  hub.faults.length = hub.storage.requests.length = 0;
  await upload(options);
  expectFiles(CONTENT, 'v1');
  expect(hub.storage.requests).toEqual([]);
});

test("does not commit over someone else's commit", async () => {
  const handle = (_request, _response, _url, asUsual) => {
    hub.commit('datasets/me/data', { 'theirs.txt': 'x' });
    asUsual();
  };
  hub.faults.push({ match: /commit/, handle });
  await expect(upload()).rejects.toThrow(/Someone else committed/);
  expectFiles({ 'theirs.txt': Buffer.from('x') });
});

test('a refusal by the storage does not quote its signed URL', async () => {
  hub.storage.faults.push(...always(/PUT/, 403));
  await expect(upload()).rejects.toThrow(/^The Hub refused the upload to me\/data \(403\)\. Try again\.$/);
});

test('stops when told to', async () => {
  const controller = new AbortController();
  hub.storage.faults.push({ match: /PUT/, handle: () => controller.abort(new Error('stop')) });
  await expect(upload({ signal: controller.signal, branch: 'next' })).rejects.toThrow('stop');
  expect([[...repo().refs.keys()], repo().commits.size]).toEqual([['main'], 1]);
});

test.each([
  ['no token', { HF_TOKEN: '' }, {}, /needs a Hugging Face token/],
  ['a wrong token', { HF_TOKEN: 'wrong' }, {}, /401: Invalid credentials.*Set HF_TOKEN/],
  ['a read token', { HF_TOKEN: READ_TOKEN }, {}, /may only read/],
  ['offline', { HF_HUB_OFFLINE: '1' }, {}, /HF_HUB_OFFLINE is set/],
  ['a new repo of a stranger', {}, { repo: 'them/new' }, /may write under me, team/],
  ["a stranger's repo", {}, { repo: 'them/data', private: false }, /403.*Set HF_TOKEN/],
  ['a public repo', {}, { repo: 'team/open' }, /is public.*--public/],
  ['a bare name', {}, { repo: 'data' }, /OWNER\/NAME/],
  ['a bad tag', {}, { tag: 'v 1' }, /cannot name a branch or tag/],
])('%s is refused before anything is sent', async (_, environment, to, message) => {
  for (const name of ['them/data', 'team/open']) hub.commit(`datasets/${name}`, {});
  for (const [name, value] of Object.entries(environment)) vi.stubEnv(name, value);
  await expect(checkDestination({ repo: 'me/data', ...to })).rejects.toThrow(message);
  await expect(upload(to)).rejects.toThrow(message);
  expect(writes()).toEqual([]);
});
