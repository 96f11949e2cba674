import { z } from 'zod';
import { type Example, type Message, messagesOf } from '../model/example.js';
import { type Drop, drop } from '../model/outcome.js';
import type { Stage } from './stage.js';

export const qualitySchema = z.strictObject({
  min_prompt_chars: z.int().min(0).default(1).describe('The fewest characters in a user message.'),
  max_prompt_chars: z.int().min(1).optional().describe('The most characters in a user message.'),
  min_reply_chars: z.int().min(0).default(1).describe('The fewest characters in a reply.'),
  max_reply_chars: z.int().min(1).optional().describe('The most characters in a reply.'),
});

type QualityOptions = z.output<typeof qualitySchema>;

export function createQuality(options: QualityOptions): Stage {
  return { name: 'quality', apply: (example) => lengthFault(example, options) ?? example };
}

function lengthFault(example: Example, options: QualityOptions): Drop | undefined {
  const messages: Message[] =
    example.kind === 'text' ? [{ role: 'assistant', content: example.text }] : messagesOf(example);
  for (const [index, { role, content, toolCalls }] of messages.entries()) {
    if ((role !== 'user' && role !== 'assistant') || toolCalls?.length) continue;
    const side = role === 'user' ? 'prompt' : 'reply';
    const length = [...content.trim()].length;
    const [min, max] = [options[`min_${side}_chars`], options[`max_${side}_chars`] ?? Infinity];
    const fact = `Message ${index + 1} has ${length} characters`;
    if (length < min) return drop(length ? 'too-short' : 'empty', `${fact}; min_${side}_chars is ${min}.`);
    if (length > max) return drop('too-long', `${fact}; max_${side}_chars is ${max}.`);
  }
  return undefined;
}
