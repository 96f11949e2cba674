/** 32-bit numbers that grow at the end, outside the JavaScript heap. */
export class WordList {
  private words = new Uint32Array(256);
  length = 0;

  push(word: number): void {
    if (this.length === this.words.length) {
      const grown = new Uint32Array(this.length * 2);
      grown.set(this.words);
      this.words = grown;
    }
    this.words[this.length++] = word;
  }

  view(): Uint32Array {
    return this.words.subarray(0, this.length);
  }
}
