// Pages are built here because the libraries spend longer on token lists than the tokenizer does
// (bench/parquet.ts compares them). Thrift, the footer and Snappy come from libraries.
import type { RowGroup } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import type { Column, ShardWriter, TableRow, WrittenFile } from '../columns.js';
import { openFileSink } from '../file-sink.js';
import { rowShredder } from './shredder.js';

/** The writer's own copy of hyparquet's types may be a version behind ours. */
type Footer = Parameters<typeof writeMetadata>[1];

const MAGIC = Buffer.from('PAR1');

/** Measured uncompressed. The Hub's viewer refuses row groups past about 100 MB. */
const ROW_GROUP_BYTES = 48 << 20;

export function openParquetWriter(path: string, columns: Column[], rowGroupBytes = ROW_GROUP_BYTES): ShardWriter {
  const { schema, leaves, add } = rowShredder(columns);
  const sink = openFileSink(path);
  sink.write(MAGIC);
  const rowGroups: RowGroup[] = [];
  let groupRows = 0;

  function endRowGroup(): void {
    const chunks = leaves.map((leaf) => leaf.moveTo(sink));
    const size = chunks.reduce((sum, chunk) => sum + (chunk.meta_data?.total_uncompressed_size ?? 0n), 0n);
    rowGroups.push({ columns: chunks, total_byte_size: size, num_rows: BigInt(groupRows) });
    groupRows = 0;
  }

  return {
    write(row: TableRow): void {
      add(row, 0);
      groupRows++;
      let groupBytes = 0;
      for (const leaf of leaves) {
        leaf.endRow();
        groupBytes += leaf.plainBytes;
      }
      if (groupBytes >= rowGroupBytes) endRowGroup();
    },
    close(): WrittenFile {
      if (groupRows > 0) endRowGroup();
      const footer = new ByteWriter();
      writeMetadata(footer, {
        version: 2,
        schema,
        num_rows: rowGroups.reduce((sum, group) => sum + group.num_rows, 0n),
        row_groups: rowGroups,
        created_by: 'threadmill',
        metadata_length: 0,
      } as Footer);
      sink.write(footer.getBytes());
      sink.write(MAGIC);
      return sink.close();
    },
  };
}
