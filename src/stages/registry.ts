import { z } from 'zod';
import { createQuality, qualitySchema } from './quality.js';
import { type AnyStage, isStage, type Stage } from './stage.js';

/** What the engine knows of a built-in stage. */
interface BuiltIn<Schema extends z.ZodType> {
  schema: Schema;
  /** Runs once in each worker. */
  create(options: z.output<Schema>): AnyStage | Promise<AnyStage>;
  /** The options with each path passed through `map`. */
  mapPaths?(options: z.output<Schema>, map: (path: string) => string): z.output<Schema>;
  /** Runs once, before any task: a digest of whatever the stage reads besides its options, for the cache. */
  fingerprint?(options: z.output<Schema>): Promise<string>;
}

const builtIn = <Schema extends z.ZodType>(stage: BuiltIn<Schema>): BuiltIn<Schema> => stage;

const BUILT_IN = {
  quality: builtIn({ schema: qualitySchema, create: createQuality }),
};

type StageName = keyof typeof BUILT_IN;
type Schemas = { [Name in StageName]: (typeof BUILT_IN)[Name]['schema'] };

const names = Object.keys(BUILT_IN) as StageName[];

const namedStageSchema = z
  .strictObject(Object.fromEntries(names.map((name) => [name, BUILT_IN[name].schema])) as Schemas)
  .partial()
  .refine((entry) => Object.keys(entry).length === 1, 'must name one stage. Start each stage with its own "- ".');

type NamedStage = z.output<typeof namedStageSchema>;

/** `- name`, `- name: {options}`, or a stage made with `defineStage`. */
export const stageEntrySchema = z.union([
  z
    .enum(names)
    .transform((name): z.input<typeof namedStageSchema> => ({ [name]: {} }))
    .pipe(namedStageSchema),
  namedStageSchema,
  z.custom<Stage>(isStage, { params: { inCodeOnly: true } }),
]);

export type StageEntry = NamedStage | Stage;

function lookUp(entry: NamedStage): { name: string; stage: BuiltIn<z.ZodType>; options: unknown } {
  const [[name, options]] = Object.entries(entry);
  return { name, stage: BUILT_IN[name as StageName], options };
}

export async function createStage(entry: StageEntry): Promise<AnyStage> {
  if (isStage(entry)) return entry;
  const { stage, options } = lookUp(entry);
  return stage.create(options);
}

export function mapStagePaths(entry: StageEntry, map: (path: string) => string): StageEntry {
  if (isStage(entry)) return entry;
  const { name, stage, options } = lookUp(entry);
  return stage.mapPaths ? { [name]: stage.mapPaths(options, map) } : entry;
}

/** What the stage's results depend on. A stage given as a function has none, and is never cached. */
export async function stageFingerprint(entry: StageEntry): Promise<unknown> {
  if (isStage(entry)) return entry.name;
  const { stage, options } = lookUp(entry);
  return [entry, await stage.fingerprint?.(options)];
}
