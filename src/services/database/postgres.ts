// A PostgreSQL server, through a pool that outlives the loss of its connections.
import { Socket } from "node:net";
import { type Dialect, PostgresDialect, type PostgresPoolClient } from "kysely";
import type { Pool } from "pg";
import { CardletError } from "../../platform/errors.ts";
import type { Monitor } from "./health.ts";
import { describeLocation } from "./location.ts";

const MAX_CONNECTIONS = 5;
const CONNECT_TIMEOUT = 10_000;
const STATEMENT_TIMEOUT = 20_000;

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
    statement_timeout: STATEMENT_TIMEOUT,
    // The server cannot time a statement out if it is gone, nor keep a frozen process's locks.
    query_timeout: STATEMENT_TIMEOUT + 5_000,
    idle_in_transaction_session_timeout: STATEMENT_TIMEOUT,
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
  const fail = (error: unknown): never => {
    throw monitor.explain(error);
  };
  const client = await pool.connect().catch(fail);
  let broken = false;
  const query = (text: string, values: unknown[]): Promise<unknown> =>
    client.query(text, values).catch((error: unknown) => {
      // Unless the server merely refused the statement, it may still be running.
      broken ||= (error as { severity?: string }).severity !== "ERROR";
      return fail(error);
    });
  return { query, release: () => client.release(broken) } as PostgresPoolClient;
}
