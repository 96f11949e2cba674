import { z } from 'zod';

export const SPLITS = ['train', 'validation', 'test'] as const;
export type Split = (typeof SPLITS)[number];

export const SHAPES = [
  'oasst-tree',
  'oasst-messages',
  'oasst-thread',
  'conversation-tree',
  'generation',
  'ranking',
  'alpaca',
  'sharegpt',
  'messages',
  'qa',
  'turns',
  'preference',
  'judgement',
  'text',
] as const;
export type ShapeName = (typeof SHAPES)[number];

const all = z.literal('all');

const treesSchema = z.strictObject({
  top_k: z
    .union([z.int().min(1), all])
    .default(1)
    .describe('How many of the best replies to follow under each prompt.'),
  lang: z
    .union([z.string(), z.array(z.string())])
    .default('all')
    .describe('The languages of the roots to use.'),
  states: z
    .union([z.array(z.string()), all])
    .default(['ready_for_export'])
    .describe('The tree states to use.'),
  synthetic: z.boolean().default(false).describe('Keep messages that a model wrote.'),
});

export const sourceSchema = z.strictObject({
  path: z.string().min(1).describe('A file, folder, glob, https URL or hf://datasets/ORG/NAME[@REV][/GLOB].'),
  name: z.string().min(1).optional().describe('The value of the `source` column. Default: from the path.'),
  shape: z
    .enum(['auto', ...SHAPES])
    .default('auto')
    .describe('How rows become examples.'),
  columns: z.record(z.string(), z.string()).default({}).describe('Which input column holds what.'),
  roles: z.record(z.string(), z.string()).default({}).describe('More spellings of roles, such as {bing: assistant}.'),
  keep: z.array(z.string()).default([]).describe('Input fields to carry into the output.'),
  trees: treesSchema.prefault({}),
  chosen_as_sft: z.boolean().default(false).describe('Preference rows also give a conversation with the best reply.'),
  split: z
    .enum(['auto', ...SPLITS])
    .default('auto')
    .describe('Sends the whole source to one split.'),
  take: z
    .union([z.int().min(1), all])
    .default('all')
    .describe('A seeded sample of this many examples.'),
  weight: z.number().min(0).max(1000).default(1).describe('In the train split, 0.5 samples half and 2 repeats twice.'),
});

export type SourceConfig = z.output<typeof sourceSchema>;
