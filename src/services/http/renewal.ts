// Keeps a running server's certificate current, or else warns ahead.
import { earliestExpiry } from "../../crypto/certificates.ts";
import { type Clock, DAY, HOUR } from "../../platform/clock.ts";
import { errorCode } from "../../platform/errors.ts";
import { expiryHealth, type Health } from "../health.ts";
import { type Log, writeLog } from "./log.ts";
import type { ServerTls } from "./tls.ts";

const RENEWAL = 60 * DAY;
/** Less than the 30 days ahead at which ACME clients renew. */
const WARNING = 21 * DAY;

export class Renewal {
  readonly #tls: ServerTls;
  readonly #clock: Clock;
  readonly #log: Log | undefined;
  #notAfter: number;
  #lastTry = -Infinity;

  constructor(tls: ServerTls, clock: Clock, log: Log | undefined) {
    this.#tls = tls;
    this.#clock = clock;
    this.#log = log;
    this.#notAfter = earliestExpiry(tls.cert);
  }

  health(): Health {
    return expiryHealth(this.#notAfter, this.#clock(), WARNING);
  }

  /** Near the end, once an hour: gives `install` a certificate that lasts longer, if there is one. */
  async attend(install: (tls: ServerTls) => void): Promise<void> {
    const now = this.#clock();
    if (now < this.#notAfter - RENEWAL || Math.abs(now - this.#lastTry) < HOUR) return;
    this.#lastTry = now;
    try {
      const next = await this.#tls.renew?.();
      if (next !== undefined && earliestExpiry(next.cert) > this.#notAfter) {
        install(next);
        this.#notAfter = earliestExpiry(next.cert);
        this.#report({ certificate: "renewed" });
      }
    } catch (error) {
      this.#report({ certificate: "not renewed", error: errorCode(error) ?? "internal" });
    }
    const { status } = this.health();
    if (status !== "ok") this.#report({ certificate: status === "down" ? "expired" : "expiring" });
  }

  #report(entry: object): void {
    writeLog(this.#log, { ...entry, notAfter: new Date(this.#notAfter).toISOString() });
  }
}
