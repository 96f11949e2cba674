// Whole runs, through the built package, so that worker threads are the real ones.
import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { run } from '../../dist/index.js';
import { jsonl, repoRoot, scratch } from './files.js';

const command = join(repoRoot, 'dist/cli/main.js');

/** Runs the command to its end. */
export function cli(args, { cwd = scratch(), env = {} } = {}) {
  return spawnSync(process.execPath, [command, ...args], { cwd, env: { ...process.env, ...env }, encoding: 'utf8' });
}

/** Starts the command. `ended` gives its status and output. */
export function startCli(args, { cwd, env = {}, nodeArgs = [] }) {
  const child = spawn(process.execPath, [...nodeArgs, command, ...args], { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (data) => (output[name] += data));
  const ended = new Promise((resolve) => child.on('close', (status, signal) => resolve({ status, signal, ...output })));
  return { child, ended };
}

export const readJsonl = (path) =>
  readFileSync(path, 'utf8')
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

export async function readRows(path) {
  if (path.endsWith('.jsonl')) return readJsonl(path);
  return parquetReadObjects({ file: new Uint8Array(readFileSync(path)).buffer, compressors });
}

/** An output folder's manifest, drops, and tables by name. Each row gains its `split`. */
export async function readOutput(dir) {
  const manifest = JSON.parse(readFileSync(join(dir, 'manifest.json'), 'utf8'));
  const tables = {};
  for (const { path, table, split } of manifest.files) {
    const rows = await readRows(join(dir, path));
    tables[table] = (tables[table] ?? []).concat(rows.map((row) => ({ ...row, split })));
  }
  return { dir, manifest, tables, dropped: readJsonl(join(dir, 'dropped.jsonl')) };
}

/** Runs `config` on `inputs` (a file name to its rows or its text). Each file is a source unless the config lists them. */
export async function runOn(inputs, config = {}, options = {}) {
  const files = Object.entries(inputs).map(([name, rows]) => [name, Array.isArray(rows) ? jsonl(rows) : rows]);
  const baseDir = scratch(Object.fromEntries(files));
  const result = await run({ sources: Object.keys(inputs), ...config }, { baseDir, ...options });
  return { ...(await readOutput(result.dir)), result, baseDir };
}

/** The SHA-256 of every file under a folder, by its path. */
export function hashesOf(dir) {
  const paths = readdirSync(dir, { recursive: true }).filter((path) => statSync(join(dir, path)).isFile());
  const hash = (path) =>
    createHash('sha256')
      .update(readFileSync(join(dir, path)))
      .digest('hex');
  return Object.fromEntries(paths.sort().map((path) => [path, hash(path)]));
}
