import { formatCount, sum } from '../model/counts.js';
import type { TableFile } from '../output/manifest.js';
import { KEPT } from '../select/selection.js';
import { fieldsSetBy } from '../stages/registry.js';
import { FLAGS } from '../work/keys.js';
import type { Catalogue } from '../write/entries.js';
import type { Accounts } from './accounts.js';
import type { RunContext } from './context.js';
import { curationWarnings } from './curation-warnings.js';

/** What a finished run should tell its user, each with the fix. */
export function findWarnings(
  context: RunContext,
  catalogue: Catalogue,
  accounts: Accounts,
  files: TableFile[],
): string[] {
  return [
    ...dropWarnings(context, accounts),
    ...templateWarnings(context),
    ...sourceWarnings(context, catalogue, accounts),
    ...curationWarnings(context.config, catalogue, accounts),
    ...splitWarnings(context, accounts),
    ...tableWarnings(context, catalogue, files),
  ];
}

/** A share of drops that is more likely a wrong setting than bad data. */
const NOTABLE_SHARE = 0.05;

function dropWarnings({ job }: RunContext, { counts, stages }: Accounts): string[] {
  const warnings: string[] = [];
  const tokenizeDrops = stages.find(({ stage }) => stage === 'tokenize')?.dropped ?? {};
  const lost = tokenizeDrops['template-loses-content'];
  if (lost) {
    warnings.push(
      `The template leaves out reasoning, tool calls or text of some examples, and ${formatCount(lost)} had to go. ` +
        `dropped.jsonl gives each one's cause. The ways out: ${job.encoding?.config.history === 'whole' ? 'tokenize.history: auto, ' : ''}` +
        'tokenize.reasoning: strip, template_args that turn the feature on, or another template.',
    );
  }
  const overlong = tokenizeDrops['too-long'] ?? 0;
  if (overlong > counts.examples * NOTABLE_SHARE) {
    warnings.push(
      `${formatCount(overlong)} examples are longer than ${formatCount(job.encoding?.config.max_length ?? 0)} tokens ` +
        'and were dropped. Raise tokenize.max_length, or set tokenize.overlong: trim.',
    );
  }
  return warnings;
}

function templateWarnings({ job: { encoding } }: RunContext): string[] {
  if (!encoding) return [];
  const words = new Set(Object.values(encoding.template.templates).flatMap((source) => source.match(/\w+/g) ?? []));
  return Object.keys(encoding.config.template_args)
    .filter((name) => !words.has(name))
    .map((name) => `The template never reads template_args.${name}, so it has no effect. Check its spelling.`);
}

function sourceWarnings({ config }: RunContext, { prepared }: Catalogue, { sources }: Accounts): string[] {
  return sources.flatMap(({ name, kept, rows }, index) => {
    const { take, weight, keep } = config.sources[index];
    const chunks = prepared.chunks.filter((chunk) => chunk.source === index);
    if (kept === 0) {
      const cause = rows === 0 ? 'It has no rows.' : 'dropped.jsonl says why.';
      return weight === 0 ? [] : `Nothing was kept of the source ${name}. ${cause}`;
    }
    const warnings = keep
      .filter((field) => !fieldsSetBy(config.stages).includes(field))
      .filter((field) => chunks.every((chunk) => chunk.fields[field].kinds.length === 0))
      .map((field) => `No row of ${name} has a value for the kept field "${field}". Check its spelling.`);
    if (take !== 'all' && weight >= 1 && kept < take) {
      warnings.push(`${name} gave ${formatCount(kept)} examples, fewer than take: ${take}.`);
    }
    return warnings;
  });
}

function splitWarnings({ config }: RunContext, { sources, counts }: Accounts): string[] {
  const warnings: string[] = [];
  const written = (split: 'train' | 'validation' | 'test'): number =>
    sum(sources.map((source) => source.written[split]));
  const isAnyFree = config.sources.some((source) => source.split === 'auto');
  for (const split of ['validation', 'test'] as const) {
    const size = config.split[split];
    if (size === 'auto' || size === 0 || !isAnyFree) continue;
    const wanted = size < 1 ? Math.round(size * counts.kept) : size;
    if (written(split) > 0 && written(split) >= wanted * (size < 1 ? 0.5 : 0.9)) continue;
    warnings.push(
      `split.${split} asks for ${size}, and the split has ${formatCount(written(split))} examples. ` +
        'Examples of one tree or with one prompt stay together, so ask for more, or add data.',
    );
  }
  if (written('train') === 0 && isAnyFree) warnings.push('The train split is empty: pinned sources took every prompt.');
  return warnings;
}

function tableWarnings(
  { config }: RunContext,
  { prepared, selection, column }: Catalogue,
  files: TableFile[],
): string[] {
  const { tables } = config.output;
  const has = (table: string): boolean => files.some((file) => file.table === table);
  const warnings = (tables === 'all' ? [] : tables)
    .filter((table) => !has(table))
    .map((table) => `The ${table} table has no rows, because the inputs hold no example of its kind.`);
  if (!has('generation')) return warnings;
  const [flags, sizes, bodies] = [column('flags'), column('generationBytes'), column('bodyBytes')];
  let [generated, read] = [0, 0];
  for (let example = 0; example < flags.length; example++) {
    if (selection.fate[example] !== KEPT || !(flags[example] & FLAGS.conversation)) continue;
    generated += sizes[example];
    read += bodies[example];
  }
  // The bodies stand in for input that is compressed. They hold the text twice when it is rendered too.
  const input = Math.max(sum(prepared.files.map((file) => file.bytes)), has('text') ? read / 2 : read);
  if (generated > input * 10) {
    warnings.push(
      `The generation table is about ${Math.round(generated / input)} times the input, because it repeats the ` +
        'thread for each reply. If you do not need it, list the others in output.tables.',
    );
  }
  return warnings;
}
