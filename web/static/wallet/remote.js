// Calls from one thread to the functions of a worker.

/** @typedef {{id: number, result?: any, error?: string, cause?: string} | {downloaded: number}} Report */

/** A worker that has called serve. Once it has failed, so does every call. */
export class Remote {
  #worker;
  #calls = 0;
  /** @type {Map<number, {resolve: (result: any) => void, reject: (error: Error) => void}>} */
  #waiting = new Map();
  /** @type {Error | undefined} */
  #failure;

  /**
   * @param {string | URL} url
   * @param {(fraction: number) => void} [downloaded]
   */
  constructor(url, downloaded) {
    this.#worker = new Worker(url, { type: "module" });
    this.#worker.onerror = (event) => {
      event.preventDefault();
      this.stop(new Error("the prover did not start"));
    };
    this.#worker.onmessage = (/** @type {MessageEvent<Report>} */ { data }) => {
      if ("downloaded" in data) {
        downloaded?.(data.downloaded);
        return;
      }
      const call = this.#waiting.get(data.id);
      this.#waiting.delete(data.id);
      if (data.error === undefined) call?.resolve(data.result);
      else call?.reject(new Error(data.error, { cause: data.cause }));
    };
  }

  /**
   * @param {string} name
   * @param {...unknown} args
   * @returns {Promise<any>}
   */
  call(name, ...args) {
    if (this.#failure) return Promise.reject(this.#failure);
    return new Promise((resolve, reject) => {
      this.#waiting.set(++this.#calls, { resolve, reject });
      this.#worker.postMessage({ id: this.#calls, name, args });
    });
  }

  /** @param {Error} why */
  stop(why) {
    this.#failure ??= why;
    this.#worker.terminate();
    for (const call of this.#waiting.values()) call.reject(why);
  }
}

/**
 * Answers a Remote's calls, from inside its worker. An error keeps its cause, if that is text.
 * @param {Record<string, (...args: any[]) => unknown>} functions
 */
export function serve(functions) {
  addEventListener("message", async ({ data: { id, name, args } }) => {
    try {
      postMessage({ id, result: await functions[name](...args) });
    } catch (error) {
      const { message, cause } = Object(error);
      postMessage({ id, error: String(message ?? error), cause: typeof cause === "string" ? cause : undefined });
    }
  });
}
