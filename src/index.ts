export {
  type ChatEncoder,
  type ChatInput,
  DroppedError,
  type EncodedRow,
  loadChatEncoder,
  type TokenizeOptions,
} from './api/chat-encoder.js';
export { type PublishOptions, type PublishResult, publish } from './api/publish.js';
export { loadTokenizer, type Tokenizer } from './api/tokenizer.js';
export { type Config, type ConfigInput, defineConfig, type TableName } from './config/schema.js';
export type { Split } from './config/source-schema.js';
export type { Progress, RunOptions } from './engine/options.js';
export { type RunResult, run } from './engine/run.js';
export { ConfigError, ThreadmillError } from './model/errors.js';
export type {
  Conversation,
  Example,
  Judgement,
  Message,
  PlainText,
  Ranking,
  Reply,
  Role,
  ToolCall,
} from './model/example.js';
export { type Drop, drop, type Outcome } from './model/outcome.js';
export type { Manifest } from './output/manifest.js';
export { readExamples } from './read/index.js';
export { packLengths } from './select/pack.js';
export { defineStage, type Stage, type StageContext, type StageResult } from './stages/stage.js';
