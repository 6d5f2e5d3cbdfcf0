import type { MsigError } from "../errors.ts";

/** Counts the calls that are using a native object, and frees the object once it is disposed of and the last has ended. */
export class RefCount {
  readonly #native: { dispose(): void };
  readonly #disposedError: () => MsigError;
  #users = 0;
  #isDisposed = false;

  constructor(native: { dispose(): void }, disposedError: () => MsigError) {
    this.#native = native;
    this.#disposedError = disposedError;
  }

  throwIfDisposed(): void {
    if (this.#isDisposed) throw this.#disposedError();
  }

  /** Keeps the native object alive until `work` ends, which may span several native calls. */
  async retain<Result>(work: () => Promise<Result>): Promise<Result> {
    this.throwIfDisposed();
    this.#users++;
    try {
      return await work();
    } finally {
      this.#users--;
      if (this.#isDisposed) this.dispose();
    }
  }

  dispose(): void {
    this.#isDisposed = true;
    if (this.#users === 0) this.#native.dispose();
  }
}
