import { readTemplate, type TemplateReading } from '../encode/stored-messages.js';
import { FLAGS } from '../work/keys.js';
import type { RunContext } from './context.js';

/** How the run's template reads the messages of a table with these FLAGS. */
export function templateReading({ job: { encoding } }: RunContext, flags: number): TemplateReading | undefined {
  return encoding && readTemplate(encoding.config, encoding.template, encoding.tokenizer, (flags & FLAGS.tools) !== 0);
}
