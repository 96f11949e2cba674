import type { TokenizeConfig } from '../config/tokenize-schema.js';
import { ConfigError } from '../model/errors.js';
import { RenderError, TemplateSyntaxError } from '../template/errors.js';
import { compileTemplate, type Template } from '../template/index.js';
import { fromPlain, type Value } from '../template/values.js';
import type { Tokenizer, TokenizerSource } from '../tokenizer/types.js';
import { CALL, createProbe, findDialect, type Probe, REPLY, RESULT, shows, USER } from './probe.js';
import { createRender, describeFailure, type Render } from './renderer.js';
import { SpecialText } from './special-text.js';
import { anyOf, findStops, type Stops } from './stops.js';
import { BUILT_IN_TEMPLATES, type TemplateSource } from './template-source.js';
import type { Dialect } from './turns.js';

/** A compiled template, and all that probing it has taught. */
export interface Format {
  render: Render;
  dialect: Dialect;
  stops: Stops;
  closer: RegExp;
  /** What `add_generation_prompt` adds after a user's message. */
  header: string;
  showsTools: boolean;
  /** It has a form for both a call and its result. */
  hasTools: boolean;
  /** Absent when there is no tokenizer, or under `special_text: keep`. */
  specialText?: SpecialText;
}

/** The model's BOS, if its own chat template starts with one. Without a template: if it has one apart from its EOS. */
export function modelBos({
  specialTokens: { bos_token, eos_token },
  chatTemplates,
}: TokenizerSource): string | undefined {
  const sources = Object.values(chatTemplates);
  if (!bos_token || sources.length === 0) return bos_token === eos_token ? undefined : bos_token;
  return sources.some((source) => source.includes('bos_token') || source.includes(bos_token)) ? bos_token : undefined;
}

function variablesOf(
  config: TokenizeConfig,
  template: TemplateSource,
  source: TokenizerSource | undefined,
): Map<string, Value> {
  const builtIn = BUILT_IN_TEMPLATES.get(template.name);
  const variables = new Map<string, Value>(
    Object.entries(source?.specialTokens ?? { bos_token: '', eos_token: '', ...builtIn }),
  );
  if (builtIn && source) variables.set('bos_token', modelBos(source));
  for (const [name, value] of Object.entries(config.template_args)) {
    if (name === 'messages' || name === 'add_generation_prompt') {
      throw new ConfigError(`tokenize.template_args.${name} is set for each row. Remove it from the config.`);
    }
    variables.set(name, fromPlain(value));
  }
  return variables;
}

function headerOf(probe: Probe): string {
  const [without, prompted] = [false, true].map((generationPrompt) => probe([USER], { generationPrompt }));
  if (without instanceof RenderError || prompted instanceof RenderError) return '';
  return prompted.text.startsWith(without.text) ? prompted.text.slice(without.text.length) : '';
}

export function loadFormat(
  config: TokenizeConfig,
  template: TemplateSource,
  name: 'default' | 'tool_use',
  source: TokenizerSource | undefined,
  tokenizer: Tokenizer | undefined,
): Format {
  const label =
    template.name === 'tokenizer' ? `The chat template of ${source?.name}` : `The template ${template.name}`;
  const refuse = (cause: string): never => {
    throw new ConfigError(
      `${label} ${cause}. Correct it, or name another under tokenize:\n  template: ./my-template.jinja`,
    );
  };
  let compiled: Template;
  try {
    compiled = compileTemplate(template.templates[name], template.date);
  } catch (error) {
    if (!(error instanceof TemplateSyntaxError)) throw error;
    return refuse(`cannot be loaded: ${error.message}`);
  }
  const variables = variablesOf(config, template, source);
  const probeWith = (dialect: Dialect): Probe => createProbe(compiled, variables, dialect, name === 'tool_use');
  const dialect = findDialect(probeWith, template.templates[name]);
  const probe = probeWith(dialect);
  const simplest = probe([USER, REPLY]);
  if (simplest instanceof RenderError) refuse(`fails on one question and its answer: ${describeFailure(simplest)}`);
  if (!shows(simplest, 'content', 0) || !shows(simplest, 'content', 1)) refuse("does not print the messages' text");

  const eos = variables.get('eos_token');
  const stops = findStops(probe, config.stop_tokens, typeof eos === 'string' ? eos : undefined, tokenizer);
  const escapes = tokenizer && config.special_text !== 'keep';
  return {
    render: createRender(compiled, variables, dialect),
    dialect,
    stops,
    closer: new RegExp(anyOf(stops.closers)),
    header: headerOf(probe),
    showsTools: shows(probe([USER, REPLY], { tools: true }), 'other', -1),
    hasTools: dialect.arguments !== 'none' && shows(probe([USER, CALL, RESULT, REPLY]), 'content', 2),
    specialText: escapes ? SpecialText.of(tokenizer, stops.markers, config.add_tokens) : undefined,
  };
}
