// Compiles the AssemblyScript in src/tokenizer/wasm/ to encoder.wasm, unless nothing has changed since the last time.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';

const SOURCES = 'src/tokenizer/wasm';
const OUTPUT = 'src/tokenizer/fast/encoder.wasm';
const STAMP = `${OUTPUT}.stamp`;
// Warning 201 is about mixing addresses and 32-bit numbers, which would matter only in 64-bit WebAssembly.
const OPTIONS = [
  '--disableWarning',
  '201',
  '-O3',
  '--runtime',
  'stub',
  '--enable',
  'simd',
  '--noAssert',
  '--use',
  'abort=',
];

export async function buildEncoder() {
  const names = readdirSync(SOURCES).sort();
  const sources = new Map(names.map((name) => [basename(name, '.as'), readFileSync(join(SOURCES, name), 'utf8')]));
  const stamp = createHash('sha256')
    .update(JSON.stringify([OPTIONS, ...sources]))
    .digest('hex');
  if (existsSync(OUTPUT) && existsSync(STAMP) && readFileSync(STAMP, 'utf8') === stamp) return;

  const { default: asc } = await import('assemblyscript/asc');
  const { error } = await asc.main(['index.ts', '--outFile', 'encoder.wasm', ...OPTIONS], {
    stderr: process.stderr,
    readFile: (name) => sources.get(basename(name, '.ts')) ?? null,
    writeFile: (_name, code) => writeFileSync(OUTPUT, code),
  });
  if (error) throw error;
  writeFileSync(STAMP, stamp);
}
