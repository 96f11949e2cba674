// Why the Parquet pages are our own: the same packs through our writer and through two libraries.
import { statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Field, Int32, List, makeData, makeVector, Table, tableToIPC } from 'apache-arrow';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { formatBytes } from '../src/model/counts.js';
import { loadTokenizer, resolveTokenizer } from '../src/tokenizer/index.js';
import { openParquetWriter } from '../src/write/parquet/writer.js';
import { type BenchOptions, median, printTable } from './support/measure.js';
import { corpusLines, modelFolder, temporary } from './support/setup.js';

const wasm: typeof import('parquet-wasm/node') = createRequire(import.meta.url)('parquet-wasm/node');
const PACK = 4096;

export async function benchParquet({ runs }: BenchOptions): Promise<void> {
  const tokenizer = await loadTokenizer(await resolveTokenizer(modelFolder('qwen3')));
  const ids = Int32Array.from(corpusLines().flatMap((line) => [...tokenizer.encode(line).ids]));
  const packs = Array.from({ length: Math.floor(ids.length / PACK) }, (_, at) =>
    ids.subarray(at * PACK, (at + 1) * PACK),
  );
  const path = temporary('packs.parquet');
  const writers = {
    threadmill() {
      const writer = openParquetWriter(path, [{ name: 'input_ids', type: { list: 'int32' } }]);
      for (const input_ids of packs) writer.write({ input_ids });
      writer.close();
    },
    'parquet-wasm'() {
      const type = new List(new Field('element', new Int32(), false));
      const valueOffsets = Int32Array.from({ length: packs.length + 1 }, (_, at) => at * PACK);
      const lists = makeData({
        type,
        length: packs.length,
        valueOffsets,
        child: makeData({ type: new Int32(), data: ids }),
      });
      const table = wasm.Table.fromIPCStream(tableToIPC(new Table({ input_ids: makeVector(lists) }), 'stream'));
      const settings = new wasm.WriterPropertiesBuilder()
        .setCompression(wasm.Compression.SNAPPY)
        .setDictionaryEnabled(false)
        .setStatisticsEnabled(wasm.EnabledStatistics.None);
      writeFileSync(path, wasm.writeParquet(table, settings.build()));
    },
    'hyparquet-writer'() {
      const schema = [
        { name: 'schema', num_children: 1 },
        { name: 'input_ids', repetition_type: 'REQUIRED', converted_type: 'LIST', num_children: 1 },
        { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
        { name: 'element', repetition_type: 'REQUIRED', type: 'INT32' },
      ] as const;
      const columnData = [{ name: 'input_ids', data: packs.map((pack) => Array.from(pack)) }];
      writeFileSync(path, new Uint8Array(parquetWriteBuffer({ columnData, schema: [...schema], statistics: false })));
    },
  };
  const rows = Object.entries(writers).map(([name, write]) => {
    const times = Array.from({ length: runs }, () => {
      const started = performance.now();
      write();
      return performance.now() - started;
    });
    return [name, (ids.length / 1000 / median(times)).toFixed(1), formatBytes(statSync(path).size)];
  });
  printTable('Writing one column of token lists', [['', 'million tokens/s', 'file'], ...rows]);
}
