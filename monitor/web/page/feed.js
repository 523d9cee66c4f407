// Asking the worker, again and again.

const REST = 8; // An answer that takes long is asked for so many times as seldom.
const AT_ONCE = 3; // Of the long readings. A browser has six connections, and the status needs one.

export const address = (path, query = {}) =>
  `${path}?${new URLSearchParams(Object.entries(query).filter(([, value]) => value !== null && value !== undefined && value !== ""))}`;

export const loginAddress = () =>
  address("login", { next: `./${location.pathname.split("/").at(-1)}${location.search}` });

/** Either `data`, or an `error` in words with its `status`, which is 0 if nothing answered. */
export async function ask(url, { patience = 8, ...options } = {}) {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(1000 * patience), ...options });
    const isJson = response.headers.get("Content-Type")?.includes("json");
    if (response.ok) return { data: isJson ? await response.json() : {} };
    return {
      status: response.status,
      error: isJson ? (await response.json()).error : (await response.text()).trim().slice(0, 400),
    };
  } catch {
    return { status: 0, error: "the worker does not answer." };
  }
}

/** `url` is a function, which gives nothing while there is nothing to ask. */
export class Feed {
  #timer = 0;
  #latest = 0;

  constructor(url, take, every) {
    Object.assign(this, { url, take, every });
  }

  async refresh() {
    clearTimeout(this.#timer);
    const [request, url, began] = [++this.#latest, this.url(), Date.now()];
    const answer = url && (await ask(url));
    if (request !== this.#latest) return;
    const rest = answer?.data ? Math.min(REST * (Date.now() - began), 3000 * this.every) : 0;
    this.#timer = setTimeout(
      () => this.refresh(),
      Math.max(1000 * this.every * (document.hidden ? 5 : 1), rest),
    );
    if (answer) this.take(answer);
  }
}

const queue = [];
let running = 0;

function next() {
  while (running < AT_ONCE && queue.length) {
    running++;
    queue
      .shift()()
      .finally(() => {
        running--;
        next();
      });
  }
}

/** One reading, which is repeated only when it may have changed. */
export class Reading {
  data = null;
  error = null;
  #subject = null;
  #version = null;
  #restUntil = 0;
  #isBusy = false;

  /** One that `isShort` does not wait behind the others. */
  constructor(changed, { isShort = false } = {}) {
    Object.assign(this, { changed, isShort });
  }

  get isPending() {
    return this.#subject !== null && !this.data && !this.error;
  }

  /** A new `subject` is read at once, and a new `version` of the same one after a rest. */
  want(subject, version, url) {
    if (subject !== this.#subject)
      [this.#subject, this.#version, this.#restUntil, this.#isBusy, this.data, this.error] = [
        subject,
        null,
        0,
        false,
        null,
        null,
      ];
    if (
      subject === null ||
      this.#isBusy ||
      Date.now() < this.#restUntil ||
      (version === this.#version && !this.error)
    )
      return;
    this.#isBusy = true;
    const read = async () => {
      const began = Date.now();
      const answer = subject === this.#subject && (await ask(url, { patience: 70 }));
      if (!answer || subject !== this.#subject) return;
      [this.#version, this.#isBusy, this.data, this.error] = [
        version,
        false,
        answer.data ?? this.data,
        answer.data ? null : answer,
      ];
      this.#restUntil = Date.now() + (answer.data ? REST * (Date.now() - began) : 5000);
      this.changed();
    };
    if (this.isShort) read();
    else {
      queue.push(read);
      next();
    }
  }
}
