// Keeps the `View` up to date from the service's event stream. It reconnects after a failure, and holds the access
// token.

import { type Hex, ServiceClient, ServiceError } from "@msig/ts-api/client";
import { LISTED_MESSAGES, type Listing, type Query, withMessage, withRefetched } from "./listing.ts";
import { rosterOf } from "./roster.ts";
import { loadItem, saveItem } from "./storage.ts";
import { type View, withStatus } from "./view.ts";

/**
 * The service sends a status event each second. A connection can die without closing, so it is dropped after this long
 * without an event.
 */
const SILENCE_MS = 10_000;
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 15_000;
/**
 * How often the list and the validators are fetched again. No event reports that a message expired, or who signed it.
 */
const REFRESH_MS = 5000;
/** The shortest time between two renders. A busy service changes hundreds of messages a second. */
const RENDER_MS = 100;

const reasonOf = (error: unknown): string => (error instanceof ServiceError ? error.summary : String(error));

export class Feed {
  readonly url: string;
  view: View = { connection: { state: "connecting" }, queue: [], query: { filter: {}, cursors: [] } };
  onChange: (view: View) => void = () => {};
  readonly #tokenKey: string;
  #token: string | undefined;
  #isPaused = false;
  #refreshAt = 0;
  #retryMs = FIRST_RETRY_MS;
  #wake = (): void => {};
  #renderTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(url: string) {
    this.url = url;
    // Two services behind one proxy share an origin, and must not be sent each other's tokens.
    this.#tokenKey = `msig token ${url}`;
    this.#token = loadItem("sessionStorage", this.#tokenKey);
  }

  get client(): ServiceClient {
    return new ServiceClient(this.url, { token: this.#token, retries: 0 });
  }

  /** Runs for as long as the page is open. */
  async run(): Promise<never> {
    for (;;) {
      const failure = await this.#listen();
      const reason = typeof failure === "string" ? failure : failure.summary;
      let timer: ReturnType<typeof setTimeout> | undefined;
      if (failure instanceof ServiceError && failure.status === 401) {
        this.#update({ connection: { state: "locked", reason, triedToken: this.#token !== undefined } });
        this.#setToken(undefined);
      } else {
        this.#update({ connection: { state: "lost", reason, retryAt: performance.now() + this.#retryMs } });
        timer = setTimeout(() => this.retry(), this.#retryMs);
        this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS);
      }
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
      clearTimeout(timer);
    }
  }

  retry(): void {
    this.#wake();
  }

  unlock(token: string): void {
    this.#setToken(token);
    this.retry();
  }

  /** While the list is paused, its rows still update, but none is added or removed. */
  setPaused(isPaused: boolean): void {
    if (this.#isPaused && !isPaused) this.#refreshAt = 0;
    this.#isPaused = isPaused;
  }

  /** Shows another page of messages. If requests overlap, only the answer to the latest is used. */
  async browse(query: Query): Promise<void> {
    this.#update({ query });
    const change = await this.#read(query).then(
      (listing) => ({ listing, listFailure: undefined }),
      (error) => ({ listFailure: reasonOf(error) }),
    );
    if (this.view.query !== query) return;
    this.#update(change);
    // An event that arrived during the request may be newer than its answer, so the next status event refreshes the
    // page.
    this.#refreshAt = 0;
  }

  /**
   * Shows the next page. If events have pushed rows off this one, it is fetched again first, for a cursor that skips
   * none.
   */
  async older(): Promise<void> {
    const { listing, query } = this.view;
    if (!listing) return;
    const { filter, cursors, hasOverflowed } = listing;
    try {
      const { next } = hasOverflowed ? await this.#read(listing) : listing;
      if (next !== undefined && this.view.query === query) await this.browse({ filter, cursors: [...cursors, next] });
    } catch (error) {
      this.#update({ listFailure: reasonOf(error) });
    }
  }

  async #read({ filter, cursors }: Query, signal = AbortSignal.timeout(SILENCE_MS)): Promise<Listing> {
    const page = await this.client.listMessages({ ...filter, before: cursors.at(-1), limit: LISTED_MESSAGES, signal });
    return { filter, cursors, ...page };
  }

  #setToken(token: string | undefined): void {
    this.#token = token;
    saveItem("sessionStorage", this.#tokenKey, token);
  }

  /** Consumes one connection's events, and returns why it ended. */
  async #listen(): Promise<ServiceError | string> {
    const silence = new AbortController();
    const { signal } = silence;
    const watch = (): ReturnType<typeof setTimeout> => setTimeout(() => silence.abort(), SILENCE_MS);
    let watchdog = watch();
    this.#refreshAt = 0;
    try {
      for await (const { type, data } of this.client.events({ signal })) {
        clearTimeout(watchdog);
        watchdog = watch();
        if (type === "message") {
          const { listing } = this.view;
          if (listing) this.#update({ listing: withMessage(listing, data, this.#isPaused) });
          continue;
        }
        // Later events are not consumed until this refresh is done, so the fetched list never overwrites a newer event.
        const { root } = data.committee;
        if (performance.now() >= this.#refreshAt || root !== this.view.roster?.root) await this.#refresh(root, signal);
        const receivedAt = { wall: Date.now(), steady: performance.now() };
        this.#update({ connection: { state: "live" }, receivedAt, ...withStatus(this.view, data) });
        this.#retryMs = FIRST_RETRY_MS;
      }
      return "The service closed the connection.";
    } catch (error) {
      if (signal.aborted) return `The service sent nothing for ${SILENCE_MS / 1000} seconds.`;
      return error instanceof ServiceError ? error : `The page cannot read the service's answer: ${error}`;
    } finally {
      clearTimeout(watchdog);
    }
  }

  async #refresh(root: Hex, signal: AbortSignal): Promise<void> {
    const { query } = this.view;
    this.#refreshAt = performance.now() + REFRESH_MS;
    const [fresh, participation] = await Promise.all([this.#read(query, signal), this.client.validators({ signal })]);
    this.#update({ participation, roster: rosterOf(root, participation) });
    if (this.view.query !== query) return;
    const { listing } = this.view;
    const isShown = listing?.filter === query.filter && listing.cursors === query.cursors;
    this.#update({ listing: isShown ? withRefetched(listing, fresh, this.#isPaused) : fresh, listFailure: undefined });
  }

  #update(change: Partial<View>): void {
    this.view = { ...this.view, ...change };
    this.#renderTimer ??= setTimeout(() => {
      this.#renderTimer = undefined;
      this.onChange(this.view);
    }, RENDER_MS);
  }
}
