// A PostgreSQL server, through a pool that outlives the loss of its connections.
import { Socket } from "node:net";
import { type Dialect, PostgresDialect, type PostgresPoolClient } from "kysely";
import type { Pool, PoolClient, QueryResult } from "pg";
import { CardletError } from "../../platform/errors.ts";
import type { Monitor } from "./health.ts";
import { describeLocation } from "./location.ts";

const MAX_CONNECTIONS = 5;
const CONNECT_TIMEOUT = 10_000;
const STATEMENT_TIMEOUT = 20_000;
/** Not start-up parameters, which PgBouncer refuses or ignores. */
const TIMEOUTS = ["statement_timeout", "idle_in_transaction_session_timeout"];
const SET_LOCAL = TIMEOUTS.map((name) => `set local ${name} = ${STATEMENT_TIMEOUT}`).join("; ");

/** For each connection, whether it leads to a pooler, which may pass its session on to others. */
const pooled = new WeakMap<PoolClient, boolean>();

type Send = (text: string, values?: unknown[]) => Promise<QueryResult>;

export async function postgres(monitor: Monitor): Promise<Dialect> {
  const url = monitor.location;
  checkUrl(url);
  const { default: pg } = await import("pg");
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const sockets = new Set<Socket>();
  const pool = new pg.Pool({
    stream() {
      const socket = new Socket().once("close", () => sockets.delete(socket));
      sockets.add(socket);
      return socket;
    },
    connectionString: url,
    fallback_application_name: "cardlet",
    types,
    max: MAX_CONNECTIONS,
    keepAlive: true,
    connectionTimeoutMillis: CONNECT_TIMEOUT,
    // The server cannot time a statement out if it is gone, nor keep a frozen process's locks.
    query_timeout: STATEMENT_TIMEOUT + 5_000,
  });
  // An "error" event that nobody hears ends the process. The pool drops the broken connection.
  const ignore = (): void => undefined;
  pool.on("error", ignore).on("connect", (client) => client.on("error", ignore));
  // pg leaves the socket of a handshake that it gave up open, which would keep the process alive.
  const end = (): Promise<void> =>
    pool.end().then(() => sockets.forEach((socket) => socket.unref()));
  return new PostgresDialect({ pool: { connect: () => connect(pool, monitor), end } });
}

/** A bare "/", "?" or "#" in a password would make a host name of a part of it. */
function checkUrl(url: string): void {
  if (URL.canParse(url.replace("@/", "@localhost/")) && !/\/\/.*[/?#].*@/s.test(url)) return;
  throw new CardletError("bad-url", `${describeLocation(url)} is no valid PostgreSQL URL`, {
    hint: "Write postgres://USER:PASSWORD@HOST:PORT/DATABASE, and percent-encode / ? # @ in a password.",
  });
}

async function connect(pool: Pool, monitor: Monitor): Promise<PostgresPoolClient> {
  const client = await pool.connect().catch((error: unknown) => {
    throw monitor.explain(error);
  });
  let broken: CardletError | undefined;
  const send: Send = async (text, values) => {
    if (broken !== undefined) throw broken;
    try {
      return await client.query(text, values);
    } catch (cause) {
      const error = monitor.explain(cause);
      // Unless the server merely refused the statement, it may still be running.
      const { severity, code = "" } = cause as { severity?: string; code?: string };
      if (severity !== "ERROR" || code.startsWith("08")) broken = error;
      throw error;
    }
  };
  try {
    if (!pooled.has(client)) pooled.set(client, !(await claimSession(client, send)));
  } catch (error) {
    client.release(true);
    throw error;
  }
  const query = pooled.get(client) === true ? withLocalTimeouts(send) : send;
  return {
    query,
    release: () => client.release(broken !== undefined),
  } as unknown as PostgresPoolClient;
}

/** Sets the timeouts that the URL does not, if the session is ours. A pooler makes up its number. */
async function claimSession(client: PoolClient, send: Send): Promise<boolean> {
  const [session] = (await send("select pg_backend_pid() as pid")).rows as { pid: number }[];
  if (session?.pid !== (client as { processID?: number }).processID) return false;
  await send(
    "select set_config(name, $1, false) from pg_settings where name = any($2) and source <> 'client'",
    [String(STATEMENT_TIMEOUT), TIMEOUTS],
  );
  return true;
}

/** Only a transaction is sure to stay in one session, so a lone statement gets one too. */
function withLocalTimeouts(send: Send): Send {
  let inTransaction = false;
  return async (text, values) => {
    if (/^(begin|start transaction)\b/.test(text)) {
      inTransaction = true;
      return send(`${text}; ${SET_LOCAL}`);
    }
    // A vacuum cannot run in one, and has the client's timeout alone.
    if (inTransaction || /^vacuum\b/.test(text)) return send(text, values);
    try {
      await send(`begin; ${SET_LOCAL}`);
      const result = await send(text, values);
      await send("commit");
      return result;
    } catch (error) {
      await send("rollback").catch(() => undefined);
      throw error;
    }
  };
}
