// Rows a second through semantic dedupe, on an even sample of the corpus. `--sizes` counts thousands of rows.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { type BenchOptions, emptied, median, printTable, timeProcess } from './support/measure.js';
import { corpusLines, ROOT, temporary, writeLines } from './support/setup.js';

export async function benchSemantic({ runs, sizes }: BenchOptions): Promise<void> {
  const runtime = execFileSync('bash', ['test/models/runtime/install.sh'], { cwd: ROOT }).toString().trim();
  const lines = corpusLines();
  const count = Math.min(sizes[0] * 1000, lines.length);
  const input = writeLines('semantic.jsonl', () =>
    Array.from({ length: count }, (_, at) => lines[Math.floor((at * lines.length) / count)]),
  );
  const time = (...flags: string[]) => {
    const job = ['--input', input, '--out', emptied('ours'), '--json', '--set', 'dedupe.semantic.threshold=0.8'];
    const env = { NODE_PATH: runtime, THREADMILL_CACHE: temporary('semantic-cache') };
    return timeProcess([process.execPath, join(ROOT, 'dist/cli/main.js'), 'run', ...job, ...flags], env);
  };
  // Downloads the model.
  await time('--limit', '1');
  const rows = [['', 'rows', 'embedded', 'dropped', 'rows/s', 'peak MB']];
  const [cold, warm] = [[], []] as Awaited<ReturnType<typeof time>>[][];
  for (let run = 0; run < runs; run++) {
    emptied('semantic-cache');
    cold.push(await time());
    warm.push(await time());
  }
  for (const [name, measures] of Object.entries({ 'first run': cold, 'embeddings cached': warm })) {
    const { counts, notes } = JSON.parse(measures[0].stdout);
    const figures = [
      count,
      count - (notes['not-embedded'] ?? 0),
      counts.dropped['semantic-duplicate'] ?? 0,
      count / median(measures.map(({ seconds }) => seconds)),
      median(measures.map(({ megabytes }) => megabytes)),
    ];
    rows.push([name, ...figures.map((figure) => figure.toFixed(0))]);
  }
  printTable('Semantic dedupe with Xenova/all-MiniLM-L6-v2, whole runs', rows);
}
