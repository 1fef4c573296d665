// A real PostgreSQL server in a temporary folder, on loopback only, with a password of its own.
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";
import { start } from "../../support/cli.ts";
import { fixedPorts } from "../../support/ports.ts";

const VERSIONS = "/usr/lib/postgresql";
const PGBOUNCER = "/usr/sbin/pgbouncer";

/** For a sweep that has every kind and statement on SQLite, since they reach our code alike. */
export const POSTGRESQL_SAMPLE = { kinds: ["lost", "unanswered"], stride: 6 };

function logged(running, pattern) {
  return new Promise((resolve, reject) => {
    running.child.stderr.on("data", () => pattern.test(running.stderr) && resolve());
    running.done.then(({ stderr }) => reject(new Error(`it ended: ${stderr}`)), reject);
  });
}

export async function startPostgresql() {
  const [version] = (existsSync(VERSIONS) ? readdirSync(VERSIONS) : []).sort((a, b) => b - a);
  if (version === undefined) throw new Error("This needs Debian's package postgresql.");
  const folder = mkdtempSync(join(tmpdir(), "cardlet-postgresql-"));
  const [data, password] = [join(folder, "data"), randomUUID()];
  const [port] = await fixedPorts(1);
  const url = (database) => `postgres://cardlet:${password}@127.0.0.1:${port}/${database}`;
  writeFileSync(join(folder, "password"), password, { mode: 0o644 });

  // It refuses to run as root, and must not outlive this process.
  const setpriv = ["--pdeathsig", "QUIT"];
  if (process.getuid() === 0) {
    const [uid, gid] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, "postgres"])));
    for (const path of [folder, join(folder, "password")]) chownSync(path, uid, gid);
    setpriv.push(`--reuid=${uid}`, `--regid=${gid}`, "--clear-groups");
  }
  const run = (program, ...args) =>
    start("setpriv", [...setpriv, join(VERSIONS, version, "bin", program), "-D", data, ...args], {
      cwd: folder,
    });
  let server;

  async function launch() {
    server = run("postgres", "-h", "127.0.0.1", "-p", String(port), "-k", "");
    await logged(server, /ready to accept/);
  }

  /** A fast shutdown, which cuts every connection. */
  async function halt() {
    server?.child.kill("SIGINT");
    await server?.done;
  }

  const bouncers = [];
  /** Starts PgBouncer before the server, and gives what turns a URL into one through it. */
  async function bouncer(settings) {
    if (!existsSync(PGBOUNCER)) throw new Error("This needs Debian's package pgbouncer.");
    const [front] = await fixedPorts(1);
    const [users, ini] = [join(folder, "users"), join(folder, `${front}.ini`)];
    const all = {
      listen_addr: "127.0.0.1",
      listen_port: front,
      unix_socket_dir: "",
      auth_type: "scram-sha-256",
      auth_file: users,
      ...settings,
    };
    const lines = Object.entries(all).map(([name, value]) => `${name} = ${value}\n`);
    const sections = `[databases]\n* = host=127.0.0.1 port=${port}\n[pgbouncer]\n`;
    writeFileSync(users, `"cardlet" "${password}"\n`, { mode: 0o644 });
    writeFileSync(ini, sections + lines.join(""), { mode: 0o644 });
    bouncers.push(start("setpriv", [...setpriv, PGBOUNCER, ini], { cwd: folder }));
    await logged(bouncers.at(-1), /process up/);
    return (location) => location.replace(`:${port}/`, `:${front}/`);
  }

  async function stop() {
    for (const { child } of bouncers) child.kill("SIGKILL");
    await Promise.all(bouncers.map(({ done }) => done));
    await halt();
    rmSync(folder, { recursive: true, force: true });
  }

  async function query(location, text) {
    const client = new pg.Client(location);
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  }

  let databases = 0;
  /** Gives the URL of a new, empty database. */
  async function createDatabase() {
    const name = `db${++databases}`;
    await query(url("postgres"), `create database ${name}`);
    return url(name);
  }

  try {
    const flags = ["--username=cardlet", "--pwfile=password", "--auth=scram-sha-256", "--no-sync"];
    const { code, stderr } = await run("initdb", ...flags, "--no-locale", "--encoding=UTF8").done;
    if (code !== 0) throw new Error(`initdb failed: ${stderr}`);
    await launch();
  } catch (error) {
    await stop();
    throw error;
  }
  return { password, url, createDatabase, query, bouncer, halt, launch, stop };
}
