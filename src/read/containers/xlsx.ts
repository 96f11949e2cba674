import { finished } from 'node:stream/promises';
import { promisify } from 'node:util';
import readWorkbook from 'read-excel-file/node';
import yauzl from 'yauzl';
import { ConfigError, errorMessage, ThreadmillError } from '../../model/errors.js';
import { showName } from '../../shapes/row-error.js';
import { MAX_WORKBOOK_BYTES, MB } from '../limits.js';
import { batchRows } from '../lines.js';
import { findHeader, isEmptyRow, rowMaker } from './table.js';
import type { LineBatch, Reading } from './types.js';

/** The size that the archive states is checked first, and then that it is true. */
async function checkArchive({ path, label }: Reading): Promise<void> {
  const open = promisify<string, yauzl.Options, yauzl.ZipFile>(yauzl.open);
  const zip = await open(path, { autoClose: false });
  try {
    const entries: yauzl.Entry[] = [];
    await new Promise((resolve, reject) => {
      zip.on('entry', (entry) => entries.push(entry));
      zip.on('end', resolve).on('error', reject);
    });
    if (!entries.some(({ fileName }) => fileName === 'xl/workbook.xml')) {
      throw new ThreadmillError(`${label} is a zip archive, not an .xlsx workbook. Unpack it, or save it as .xlsx.`);
    }
    if (entries.reduce((sum, entry) => sum + entry.uncompressedSize, 0) > MAX_WORKBOOK_BYTES) {
      throw new ThreadmillError(
        `${label} unpacks to more than the limit of ${MAX_WORKBOOK_BYTES / MB} MB for a workbook. Save it as CSV.`,
      );
    }
    const openEntry = promisify<yauzl.Entry, NodeJS.ReadableStream>(zip.openReadStream.bind(zip));
    for (const entry of entries) await finished((await openEntry(entry)).resume());
  } finally {
    zip.close();
  }
}

function cellValue(cell: unknown): unknown {
  if (!(cell instanceof Date)) return cell;
  if (Number.isNaN(cell.getTime())) return null;
  const text = new Date(Math.round(cell.getTime() / 1000) * 1000).toISOString().slice(0, 19);
  // A time of day is stored as a time on Excel's day zero.
  return text.startsWith('1899-12-3') ? text.slice(11) : text.replace('T00:00:00', '').replace('T', ' ');
}

async function loadSheets(reading: Reading): Promise<{ name: string; rows: unknown[][] }[]> {
  try {
    await checkArchive(reading);
    // Excel shows 15 digits, and stores 0.1 + 0.2 with 17.
    const parseNumber = (text: string): number => Number(/^-?\d+$/.test(text) ? text : Number(text).toPrecision(15));
    const sheets = await readWorkbook(reading.path, { trim: false, parseNumber });
    return sheets.map(({ sheet, data }) => ({ name: sheet, rows: data.filter((cells) => !isEmptyRow(cells)) }));
  } catch (error) {
    if (error instanceof ThreadmillError) throw error;
    throw new ThreadmillError(`${reading.label}: the workbook is damaged (${errorMessage(error)}). Save it again.`);
  }
}

export async function* readXlsx(reading: Reading): AsyncGenerator<LineBatch> {
  const { source, label } = reading;
  const sheets = (await loadSheets(reading)).filter(({ rows }) => rows.length > 0);
  const names = (list: typeof sheets): string => list.map(({ name }) => showName(name)).join(', ');
  const wanted = source.sheet?.trim().toLowerCase();
  const sheet = sheets.find(({ name, rows }) =>
    wanted === undefined ? findHeader(rows, source).isKnown : name.trim().toLowerCase() === wanted,
  );
  if (!sheet && wanted !== undefined) {
    throw new ConfigError(`${label} has no sheet called ${source.sheet} with rows. Its sheets are: ${names(sheets)}.`);
  }
  const chosen = sheet ?? sheets[0];
  if (!chosen) return;
  if (sheets.length > 1 && wanted === undefined) {
    const others = names(sheets.filter((other) => other !== chosen));
    reading.warn(`only the sheet ${showName(chosen.name)} is read. For ${others}, add a source with \`sheet\`.`);
  }
  const { index } = findHeader(chosen.rows, source);
  if (index > 0) reading.warn('the rows above the header are skipped.');
  const makeRow = rowMaker(chosen.rows[index], label);
  const rows = chosen.rows.slice(index + 1).map((cells) => makeRow(cells.map(cellValue)));
  yield* batchRows([rows.filter(Boolean)], label);
}
