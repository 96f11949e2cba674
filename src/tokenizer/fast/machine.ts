import { readFileSync } from 'node:fs';
import { errorCode, ThreadmillError } from '../../model/errors.js';

/** The little of the WebAssembly API that is used here: Node's types do not declare it. */
declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
  validate(code: Uint8Array): boolean;
};

type Address = number;
type Flag = boolean;

/** The exports of ../wasm/index.as, where each is described. */
export interface Exports extends Record<'BYTE_IDS' | 'CLASSES' | 'IMAGE', { value: Address }> {
  memory: { buffer: ArrayBuffer };
  grow(end: Address): void;
  checksum(start: Address, size: number): bigint;

  beginCompile(size: number): Address;
  skipSpace(at: Address): Address;
  skipSign(at: Address, sign: number): Address;
  skipValue(at: Address): Address;
  readVocabulary(at: Address): Address;
  readMerges(at: Address): Address;
  finishCompile(sentencePiece: Flag, splitAtSpaces: Flag): Address;

  idLimit(): number;
  tokenCount(): number;
  findToken(text: Address, size: number): number;
  tokenText(id: number): Address;
  tokenLength(id: number): number;

  configure(pattern: number, prefix: number, maxDigits: number, ...flags: [Flag, Flag, Flag, Flag]): void;
  beginAdded(start: Address, units: number): Address;
  extendAdded(node: number, unit: number, token: number): number;
  setBuffers(text: Address, utf8: Address, ids: Address, free: Address, hasNormalized: Flag): void;
  encode(length: number, marks: Address, escapes: Address): number;
}

/** What ../wasm/transcode.as calls. */
export interface Host {
  writeNfc(start: number, end: number, to: Address): number;
  sizeInNfc(start: number, offset: number, end: number): number;
}

let code: Buffer | undefined;
let module: object | undefined;

export function machineCode(): Buffer {
  try {
    code ??= readFileSync(new URL('./encoder.wasm', import.meta.url));
    return code;
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw error;
    throw new ThreadmillError('encoder.wasm has not been built. Run `npm run build`.');
  }
}

/** False under `node --jitless`, and on a processor without SIMD. */
export function canRunMachine(): boolean {
  return module !== undefined || ('WebAssembly' in globalThis && WebAssembly.validate(machineCode()));
}

/** An instance of the WebAssembly encoder, with a memory of its own. */
export class Machine {
  readonly wasm: Exports;
  #bytes: Buffer = Buffer.alloc(0);
  #words: Int32Array = new Int32Array(0);

  constructor(host: Host = { writeNfc: () => 0, sizeInNfc: () => 0 }) {
    module ??= new WebAssembly.Module(machineCode());
    this.wasm = new WebAssembly.Instance(module, { host }).exports as Exports;
  }

  // A view is emptied when the memory grows.
  get bytes(): Buffer {
    if (this.#bytes.length === 0) this.#bytes = Buffer.from(this.wasm.memory.buffer);
    return this.#bytes;
  }

  get words(): Int32Array {
    if (this.#words.length === 0) this.#words = new Int32Array(this.wasm.memory.buffer);
    return this.#words;
  }

  /** The id of a token of the vocabulary. `free` is the address of memory that may be overwritten. */
  idOf(token: string, free: Address): number | undefined {
    this.wasm.grow(free + token.length * 3 + 16);
    const id = this.wasm.findToken(free, this.bytes.write(token, free, token.length * 3));
    return id < 0 ? undefined : id;
  }

  spellingOf(id: number): string | undefined {
    const start = id >= 0 && id < this.wasm.idLimit() ? this.wasm.tokenText(id) : 0;
    return start === 0 ? undefined : this.bytes.toString('utf8', start, start + this.wasm.tokenLength(id));
  }
}
