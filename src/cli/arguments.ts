import { InvalidArgumentError } from 'commander';

/** What `init` writes, and what `run` reads when it is given nothing else. */
export const DEFAULT_CONFIG = 'threadmill.yaml';

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number from 1.');
  return Number(text);
}

/** Collects a flag that may be given several times. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}
