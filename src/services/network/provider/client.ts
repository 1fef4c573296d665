// The provider API for a site written in JavaScript.
import { z } from "zod";
import { copy } from "../../../platform/bytes.ts";
import { CardletError } from "../../../platform/errors.ts";
import { printable } from "../../../platform/text.ts";
import { jsonClient, type JsonClient } from "../../http/client.ts";

export interface ProviderClientOptions {
  /** That of the provider front end. */
  readonly url: string;
  /** In PEM: provider.crt, provider.key and ca.crt. Without `ca`, Node's CAs are trusted. */
  readonly cert: string;
  readonly key: string;
  readonly ca?: string | undefined;
  /** Milliseconds for each call: 15,000. */
  readonly timeout?: number | undefined;
}

/** Text stands for its UTF-8. */
type Bytes = Uint8Array | string;
type Values = Record<string, Bytes | number | boolean | undefined>;

interface Factors {
  readonly accessCode?: boolean;
  readonly sessionKey?: boolean;
}

interface Finalize {
  /** Closes the ticket once the call has succeeded. */
  readonly finalize?: boolean;
}

interface Owned {
  /** Tells takers of a lock apart that share a sign-in, or have none. Only the taker releases it. */
  readonly owner?: Bytes;
}

/** Room for the largest container in base64. */
const MAX_ANSWER = 16 * 1024 * 1024;

const refusal = z.object({
  result: z.literal(false),
  data: z.string(),
  code: z.string().default("refused"),
});
const done = z.object({ result: z.literal(true) });
const warned = z.object({ warning: z.string().max(500).optional() });
const text = done.extend({ data: z.string() });
const issued = text
  .extend({ ttl: z.number() })
  .transform(({ data, ttl }) => ({ ticket: data, ttl }));
const bytes = text
  .extend({ encoding: z.literal("base64") })
  .transform(({ data }) => copy(Buffer.from(data, "base64")));
const content = bytes.or(done.extend({ data: z.null() }).transform(() => undefined));

/** Times are in seconds. A refusal is a CardletError with the server's code. */
export class ProviderClient {
  readonly #http: JsonClient;
  #warned = false;

  constructor({ url, ...tls }: ProviderClientOptions) {
    this.#http = jsonClient(url, { ...tls, maxAnswer: MAX_ANSWER });
  }

  getTicket(options: Factors & { ttl?: number } = {}): Promise<{ ticket: string; ttl: number }> {
    return this.#call("get", issued, { ttl: options.ttl, auth_type: authType(options) });
  }

  /** Trades an authenticated ticket for one that the user has not seen. */
  putTicket(
    ticket: string,
    options: Factors & { ttl?: number } = {},
  ): Promise<{ ticket: string; ttl: number }> {
    return this.#call("put", issued, { ticket, ttl: options.ttl, auth_type: authType(options) });
  }

  async puid(ticket: string, options: Factors & Finalize = {}): Promise<string> {
    const values = { ticket, auth_type: authType(options), finalize: options.finalize };
    return (await this.#call("puid", text, values)).data;
  }

  sessionKey(ticket: string, { finalize }: Finalize = {}): Promise<Uint8Array> {
    return this.#call("key", bytes, { ticket, finalize });
  }

  /** Undefined if it was never written. `lock` first takes the container's lock for that long. */
  read(
    ticket: string,
    options: Finalize & Owned & { container?: Bytes; lock?: number } = {},
  ): Promise<Uint8Array | undefined> {
    const { container, lock, owner, finalize } = options;
    return this.#call("read", content, { ticket, container, owner, finalize, ...locking(lock) });
  }

  async write(
    ticket: string,
    data: Bytes,
    options: Finalize & Owned & { container?: Bytes; unlock?: boolean } = {},
  ): Promise<void> {
    const { container, unlock, owner, finalize } = options;
    await this.#call("write", done, { ticket, data, container, unlock, owner, finalize });
  }

  async lock(ticket: string, lockid: Bytes, seconds: number, { owner }: Owned = {}): Promise<void> {
    await this.#call("lock", done, { ticket, lockid, to: seconds, owner });
  }

  async unlock(
    ticket: string,
    lockid: Bytes,
    { owner, finalize }: Finalize & Owned = {},
  ): Promise<void> {
    await this.#call("unlock", done, { ticket, lockid, owner, finalize });
  }

  /** Gives the PFID of a new container that belongs to the provider alone. */
  async spCreate(data?: Bytes): Promise<string> {
    return (await this.#call("sp/create", text, { data })).data;
  }

  spRead(
    pfid: string,
    { lock, owner }: Owned & { lock?: number } = {},
  ): Promise<Uint8Array | undefined> {
    return this.#call("sp/read", content, { pfid, owner, ...locking(lock) });
  }

  async spWrite(
    pfid: string,
    data: Bytes,
    { unlock, owner }: Owned & { unlock?: boolean } = {},
  ): Promise<void> {
    await this.#call("sp/write", done, { pfid, data, unlock, owner });
  }

  async spRemove(pfid: string): Promise<void> {
    await this.#call("sp/remove", done, { pfid });
  }

  async spLock(lockid: Bytes, seconds: number, { owner }: Owned = {}): Promise<void> {
    await this.#call("sp/lock", done, { lockid, to: seconds, owner });
  }

  async spUnlock(lockid: Bytes, { owner }: Owned = {}): Promise<void> {
    await this.#call("sp/unlock", done, { lockid, owner });
  }

  close(): Promise<void> {
    return this.#http.close();
  }

  async #call<T>(route: string, schema: z.ZodType<T>, values: Values): Promise<T> {
    const fields = Object.entries(values).map(([name, value]) => [
      name,
      typeof value === "object" ? { base64: Buffer.from(value).toString("base64") } : value,
    ]);
    const answer = await this.#http.post(`/${route}.json`, Object.fromEntries(fields));
    const refused = refusal.safeParse(answer).data;
    if (refused !== undefined) throw new CardletError(refused.code, refused.data);
    const warning = this.#warned ? undefined : warned.safeParse(answer).data?.warning;
    if (warning !== undefined) {
      this.#warned = true;
      process.emitWarning(printable(warning), "CardletWarning");
    }
    const parsed = schema.safeParse(answer);
    if (parsed.success) return parsed.data;
    throw new CardletError("bad-answer", `${this.#http.origin} does not speak the provider API`, {
      hint: "Check that the URL is that of the provider front end.",
    });
  }
}

function authType({ accessCode, sessionKey }: Factors): string {
  return (accessCode === true ? "p" : "") + (sessionKey === true ? "s" : "");
}

function locking(seconds: number | undefined): Values {
  return { lock: seconds !== undefined, to: seconds };
}
