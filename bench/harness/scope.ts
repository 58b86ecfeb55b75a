/** Owns what a run must give back (servers, schemas, processes), however the run ends. */
export class Scope {
  readonly #releases: (() => Promise<unknown>)[] = [];
  #closing: Promise<unknown[]> | undefined;

  get isClosing(): boolean {
    return this.#closing !== undefined;
  }

  /** The release is registered before `open` settles, so closing the scope midway still waits for it and undoes it. */
  async acquire<T>(open: () => T | Promise<T>, release: (resource: T) => Promise<unknown>): Promise<T> {
    if (this.#closing) throw new Error('The run is ending');
    const opening = Promise.resolve(open());
    // A failed `open` is reported to its caller and leaves nothing to release.
    this.#releases.push(() => opening.then(release, () => undefined));
    return opening;
  }

  /** Releases everything once, newest first, and resolves with the errors met on the way. */
  close(): Promise<unknown[]> {
    return (this.#closing ??= this.#releaseAll());
  }

  async #releaseAll(): Promise<unknown[]> {
    const errors: unknown[] = [];
    for (const release of this.#releases.toReversed()) await release().catch((error: unknown) => errors.push(error));
    return errors;
  }
}
