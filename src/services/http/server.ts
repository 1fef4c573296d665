// What every cardlet server has: HTTPS, limits, a health route, logs and one form of error.
import type { Server, ServerOptions } from "node:https";
import rateLimit from "@fastify/rate-limit";
import { fastify, type FastifyInstance } from "fastify";
import { type Clock, MINUTE, systemClock } from "../../platform/clock.ts";
import { CardletError, errorCode } from "../../platform/errors.ts";
import { MAX_JSON_DEPTH, nestsTooDeep } from "../../platform/json.ts";
import type { Bounds } from "../fair-table.ts";
import { type HealthChecks, healthReporter } from "../health.ts";
import { addChore } from "./chores.ts";
import { clientOf, proxyTest } from "./client-name.ts";
import { shareConnections } from "./connections.ts";
import { errorAnswer } from "./error-answer.ts";
import { type Log, setLog, writeLog } from "./log.ts";
import { Renewal } from "./renewal.ts";
import type { ServerTls } from "./tls.ts";
import { takeTurns } from "./turns.ts";
import { shareUploads } from "./uploads.ts";

export { type Address, listen, type Listening } from "./listen.ts";

export type App = FastifyInstance<Server>;

export interface Limits {
  readonly bodyBytes: number;
  /** For each address; for IPv6, each /64. */
  readonly requestsPerMinute: number;
  /** Milliseconds for a handshake, and then for a whole request to arrive. */
  readonly requestTimeout: number;
  readonly connections: number;
  /** Requests with a body of over 64 KiB that may be under way at once. */
  readonly uploads: Bounds;
  /** Milliseconds for which the result of a health check is kept. */
  readonly healthMaxAge: number;
}

const DEFAULT_LIMITS: Limits = {
  bodyBytes: 64 * 1024,
  requestsPerMinute: 600,
  requestTimeout: 10_000,
  connections: 1024,
  uploads: { capacity: 64 },
  healthMaxAge: 1000,
};

export interface ServerSettings {
  /** With `requestCert` and `ca`, clients need a certificate too. */
  readonly tls: ServerTls & Pick<ServerOptions, "ca" | "requestCert" | "rejectUnauthorized">;
  /** Takes one line of JSON for each request. */
  readonly log?: Log | undefined;
  readonly limits?: Partial<Limits> | undefined;
  /** Addresses and ranges whose X-Forwarded-For names the client. */
  readonly trustedProxies?: readonly string[] | undefined;
  readonly clock?: Clock | undefined;
}

const IDLE_TIMEOUT = 60_000;

export function createServer(
  { tls, log, limits: given, trustedProxies = [], clock = systemClock }: ServerSettings,
  checks: HealthChecks = {},
): App {
  const limits = { ...DEFAULT_LIMITS, ...given };
  const { requestTimeout } = limits;
  const isProxy = proxyTest(trustedProxies);
  const secure = { ...tls, minVersion: "TLSv1.2" } as const;
  const app = fastify({
    trustProxy: trustedProxies.length > 0 && isProxy,
    https: {
      ...secure,
      handshakeTimeout: requestTimeout,
      requestTimeout,
      connectionsCheckingInterval: 1000,
    },
    bodyLimit: limits.bodyBytes,
    requestTimeout,
    connectionTimeout: IDLE_TIMEOUT,
    keepAliveTimeout: IDLE_TIMEOUT,
  });
  setLog(app, log);
  shareConnections(app.server, limits.connections, isProxy);
  shareUploads(app, limits.uploads);
  takeTurns(app, limits.connections);

  const renewal = new Renewal(tls, clock, log);
  const install = ({ cert, key }: ServerTls): void =>
    app.server.setSecureContext({ ...secure, cert, key });
  addChore(app, "certificate", () => renewal.attend(install), MINUTE);

  const parseJson = app.getDefaultJsonParser("error", "error");
  app.addContentTypeParser<string>(
    "application/json",
    { parseAs: "string" },
    (request, text, done) => {
      if (!nestsTooDeep(text)) void parseJson(request, text, done);
      else
        done(
          new CardletError("bad-request", `the request nests deeper than ${MAX_JSON_DEPTH} levels`),
        );
    },
  );

  // The plugin's global mode would miss the routes that are added before it has loaded.
  void app.register(rateLimit, {
    global: false,
    max: limits.requestsPerMinute,
    timeWindow: MINUTE,
    keyGenerator: clientOf,
  });
  app.after(() => app.addHook("onRequest", app.rateLimit()));

  const failures = new WeakMap<object, string>();
  app.setErrorHandler((error, request, reply) => {
    const bodyBytes = request.routeOptions.bodyLimit;
    const { status, body } = errorAnswer(error, { ...limits, bodyBytes });
    failures.set(request, errorCode(error) ?? body.error.code);
    return reply.code(status).send(body);
  });
  app.setNotFoundHandler(() => {
    throw new CardletError("not-found", "this server has no such route", {
      hint: "Check that the URL is that of the service you meant.",
    });
  });
  app.addHook("onResponse", (request, reply, done) => {
    // The route's pattern and the error's code, since a URL or a message may hold a secret.
    writeLog(log, {
      method: request.method,
      route: request.routeOptions.url ?? null,
      status: reply.statusCode,
      ms: Math.round(reply.elapsedTime),
      error: failures.get(request),
    });
    done();
  });
  app.addHook("onSend", (_request, reply, _payload, done) => {
    void reply.headers({ "cache-control": "no-store", "x-content-type-options": "nosniff" });
    // Otherwise a stop would wait for a connection that has had its last answer.
    if (!app.server.listening) void reply.header("connection", "close");
    done();
  });
  const health = healthReporter(
    { certificate: () => renewal.health(), ...checks },
    limits.healthMaxAge,
    (check, status) => writeLog(log, { check, health: status }),
  );
  app.get("/health", async (_request, reply) => {
    const report = await health();
    return reply.code(report.status === "down" ? 503 : 200).send(report);
  });
  return app;
}
