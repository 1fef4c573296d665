// JSON over HTTPS to one server. It follows no redirect, and bounds each answer's time and size.
import type { ClientRequest } from "node:http";
import { Agent, request } from "node:https";
import { createSecureContext, type PeerCertificate, type SecureContext } from "node:tls";
import { urlToHttpOptions } from "node:url";
import { z } from "zod";
import { CardletError, errorCode, errorMessage } from "../../platform/errors.ts";
import { parseShallowJson } from "../../platform/json.ts";
import { check } from "../shapes.ts";

export interface ClientOptions {
  /** The CAs to trust, in PEM. By default those of Node. */
  readonly ca?: string | string[] | undefined;
  /** For mutual TLS, in PEM. */
  readonly cert?: string | undefined;
  readonly key?: string | undefined;
  /** In place of Node's check of the host name. */
  readonly checkServerIdentity?:
    ((host: string, certificate: PeerCertificate) => Error | undefined) | undefined;
  /** Milliseconds for a whole exchange: 15,000. */
  readonly timeout?: number | undefined;
  /** Bytes in an answer: 1 MiB. */
  readonly maxAnswer?: number | undefined;
}

export interface JsonClient {
  readonly origin: string;
  get(path: string): Promise<unknown>;
  post(path: string, body?: unknown): Promise<unknown>;
  close(): Promise<void>;
}

const refusal = z.object({
  error: z.object({
    code: z.string().regex(/^[a-z0-9-]{1,64}$/),
    message: z.string().max(2000),
    hint: z.string().max(2000).optional(),
  }),
});

/** Well under a server's, so that no request goes out on a connection that is being closed. */
const IDLE_TIMEOUT = 4000;
const WRONG_SERVICE = "Check that the URL is that of the service you meant.";

/** A path, which starts with `/`, is added to that of `url`. */
export function jsonClient(url: string, options: ClientOptions = {}): JsonClient {
  const { ca, cert, key, checkServerIdentity, timeout = 15_000, maxAnswer = 1024 * 1024 } = options;
  const base = httpsUrl(url);
  const { origin } = base;
  const { hostname, port } = urlToHttpOptions(base);
  const limits = { timeout, maxAnswer };
  const agent = new Agent({
    ...(checkServerIdentity && { checkServerIdentity }),
    keepAlive: true,
    maxSockets: 16,
    timeout: IDLE_TIMEOUT,
  });

  // One for all connections, since Node would read every CA again for each.
  let secureContext: SecureContext | undefined;

  async function call(method: string, route: string, body?: string): Promise<unknown> {
    const path = base.pathname.replace(/\/+$/, "") + route;
    const headers = body === undefined ? {} : { "content-type": "application/json" };
    try {
      secureContext ??= createSecureContext({ ca, cert, key });
      const settings = { hostname, port, method, path, headers, agent, secureContext };
      const { status, text } = await exchange(origin, request(settings).end(body), limits);
      return interpret(origin, status, parse(text));
    } catch (error) {
      throw error instanceof CardletError ? error : connectionError(origin, error);
    }
  }

  return {
    origin,
    get: (path) => call("GET", path),
    post: (path, body = {}) => call("POST", path, JSON.stringify(body)),
    close() {
      agent.destroy();
      return Promise.resolve();
    },
  };
}

/** POST with a body, and GET without. The answer is checked like any other input. */
export async function ask<T>(
  client: JsonClient,
  answer: z.ZodType<T>,
  path: string,
  body?: object,
): Promise<T> {
  const json = await (body === undefined ? client.get(path) : client.post(path, body));
  return check(answer, json, ["bad-answer", `the answer of ${client.origin}`, WRONG_SERVICE]);
}

function httpsUrl(text: string): URL {
  const url = URL.parse(text);
  if (url?.protocol === "https:" && url.username + url.password === "") return url;
  throw new CardletError("bad-url", "a server's URL starts with https:// and holds no password", {
    hint: "Give it as the server printed it, such as https://127.0.0.1:8443.",
  });
}

/** With events and a plain timer: a signal and an async iterator cost a twentieth of a sign-in. */
function exchange(
  origin: string,
  outgoing: ClientRequest,
  { timeout, maxAnswer }: { timeout: number; maxAnswer: number },
): Promise<{ status: number; text: string }> {
  return new Promise((resolve, reject) => {
    const fail = (error: Error): void => {
      clearTimeout(timer);
      reject(error);
      outgoing.destroy();
    };
    const timer = setTimeout(() => {
      const message = `${origin} did not answer within ${timeout / 1000} s`;
      const hint = "Check that the server is well, and try again.";
      fail(new CardletError("timeout", message, { hint }));
    }, timeout);
    outgoing.on("error", fail).on("response", (response) => {
      const chunks: Buffer[] = [];
      let length = 0;
      response.on("error", fail).on("data", (chunk: Buffer) => {
        length += chunk.length;
        if (length > maxAnswer) fail(badAnswer(origin, `more than ${maxAnswer} bytes`));
        else chunks.push(chunk);
      });
      response.on("end", () => {
        clearTimeout(timer);
        resolve({ status: response.statusCode ?? 0, text: Buffer.concat(chunks).toString() });
      });
    });
  });
}

function parse(text: string): unknown {
  try {
    return parseShallowJson(text);
  } catch {
    return undefined;
  }
}

function interpret(origin: string, status: number, json: unknown): unknown {
  if (status < 300 && json !== undefined) return json;
  if (status < 300) throw badAnswer(origin, "something other than JSON");
  if (status < 400) throw badAnswer(origin, "a redirect, which is not followed");
  const error = refusal.safeParse(json).data?.error;
  if (error === undefined) throw badAnswer(origin, `HTTP status ${status}`);
  const code = status < 500 ? error.code : "server-error";
  throw new CardletError(code, `${origin}: ${error.message}`, { hint: error.hint });
}

function badAnswer(origin: string, what: string): CardletError {
  return new CardletError("bad-answer", `${origin} answered with ${what}`, {
    hint: WRONG_SERVICE,
  });
}

function connectionError(origin: string, cause: unknown): CardletError {
  const system = errorCode(cause) ?? "";
  const fault = (code: string, message: string, hint: string): CardletError =>
    new CardletError(code, message, { hint, cause });
  if (/^(EPROTO|ERR_SSL_)/.test(system)) {
    const hint = "Check the port, and whether the server wants a client certificate.";
    return fault("tls-failed", `no TLS connection to ${origin} could be made (${system})`, hint);
  }
  if (/CERT|SIGNATURE|INVALID_(CA|PURPOSE)/.test(system)) {
    const hint = system.includes("ALTNAME")
      ? "Use a host name that its certificate lists."
      : /EXPIRED|NOT_YET/.test(system)
        ? "Check the clock, or have its operator renew the certificate."
        : "Give its CA with --ca FILE. A cardlet server keeps that as tls/ca.crt in its home.";
    return fault("untrusted-server", `cannot trust ${origin}: ${errorMessage(cause)}`, hint);
  }
  const why = system === "ECONNREFUSED" ? "nothing listens there" : errorMessage(cause) || system;
  const hint = "Check the URL and that the server is running, then try again.";
  return fault("unreachable", `cannot reach ${origin}: ${why}`, hint);
}
