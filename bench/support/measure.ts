import { spawn } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { alignColumns } from '../../src/cli/terminal.js';
import { ROOT, temporary } from './setup.js';

export interface BenchOptions {
  runs: number;
  models: string[];
  /** How many times the corpus. */
  sizes: number[];
  /** Sides whose name holds one of these are left out. */
  skip: string[];
}

export interface Measure {
  seconds: number;
  /** The peak resident memory of the main process. A peer's worker processes are not counted. Linux only. */
  megabytes: number;
  stdout: string;
}

export async function timeProcess([program, ...args]: string[], env: NodeJS.ProcessEnv = {}): Promise<Measure> {
  const started = performance.now();
  const child = spawn(program, args, { cwd: ROOT, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].on('data', (data) => {
      output[name] += data;
    });
  }
  let megabytes = 0;
  const watch = setInterval(() => {
    try {
      const [, kilobytes = 0] = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8')) ?? [];
      megabytes = Math.max(megabytes, (Number(kilobytes) * 1024) / 1e6);
    } catch {
      // It has just ended.
    }
  }, 25);
  const status = await new Promise((resolve) => child.on('close', resolve));
  clearInterval(watch);
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${output.stderr.slice(-3000)}`);
  return { seconds: (performance.now() - started) / 1000, megabytes, stdout: output.stdout };
}

/** A Python peer ends by printing the seconds that it took after its imports, and those are what count. */
export async function timePeer(command: string[], env: NodeJS.ProcessEnv = {}): Promise<Measure> {
  const cache = emptied('peer-cache');
  const measure = await timeProcess(command, { HF_DATASETS_CACHE: cache, HF_HUB_OFFLINE: '1', ...env });
  return { ...measure, seconds: Number(measure.stdout.trim().split('\n').at(-1)) };
}

export function emptied(name: string): string {
  rmSync(temporary(name), { recursive: true, force: true });
  return temporary(name);
}

/** The benchmark's job: JSON Lines to packs of 4,096 with assistant-only labels. Unless `warm`, nothing is cached. */
export function timeThreadmill(model: string, input: string, flags: string[] = [], warm = false): Promise<Measure> {
  const job = ['--input', input, '--tokenizer', model, '--pack', '--out', emptied('ours'), '--json'];
  const settings = ['--set', 'output.tables=[packed]', '--set', 'split.validation=0'];
  return timeProcess([process.execPath, join(ROOT, 'dist/cli/main.js'), 'run', ...job, ...settings, ...flags], {
    THREADMILL_CACHE: warm ? temporary('cache') : emptied('cache'),
  });
}

export const median = (numbers: number[]): number => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** Runs the sides in turn, `runs` times over, and gives each one's medians and its range of times. */
export async function alternate(
  sides: Record<string, () => Promise<Measure>>,
  { runs, skip }: Pick<BenchOptions, 'runs' | 'skip'>,
): Promise<Record<string, Measure & { range: string }>> {
  const names = Object.keys(sides).filter((name) => !skip.some((word) => name.includes(word)));
  const measures = names.map((): Measure[] => []);
  for (let run = 0; run < runs; run++)
    for (const [side, name] of names.entries()) measures[side].push(await sides[name]());
  const results = measures.map((all) => {
    const times = all.map((measure) => measure.seconds);
    const range = `${Math.min(...times).toFixed(2)}-${Math.max(...times).toFixed(2)}`;
    return { ...all[0], seconds: median(times), megabytes: median(all.map((measure) => measure.megabytes)), range };
  });
  return Object.fromEntries(names.map((name, side) => [name, results[side]]));
}

export function printTable(title: string, rows: string[][]): void {
  console.log(
    `\n${title}\n${alignColumns(rows, 1)
      .map((line) => `  ${line}`)
      .join('\n')}`,
  );
}

/** The sides, each with its time as a multiple of the first's. */
export function printSides(title: string, results: Awaited<ReturnType<typeof alternate>>): void {
  const [first] = Object.values(results);
  const rows = Object.entries(results).map(([name, { seconds, range, megabytes }]) => [
    name,
    seconds.toFixed(2),
    range,
    `${(seconds / first.seconds).toFixed(2)}x`,
    megabytes.toFixed(0),
  ]);
  printTable(title, [['', 'seconds', 'range', 'of the first', 'peak MB'], ...rows]);
}
