import { cpSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { CardletError } from "../../../src/platform/errors.ts";
import { addChore } from "../../../src/services/http/chores.ts";
import { jsonClient } from "../../../src/services/http/client.ts";
import { createServer, listen } from "../../../src/services/http/server.ts";
import { fileTls, homeCaPath, homeTls } from "../../../src/services/http/tls.ts";
import { checkRequest } from "../../../src/services/shapes.ts";
import { temporaryFolder } from "../../support/cards.ts";
import { refused } from "../../support/outcomes.ts";
import { fixedPorts } from "../../support/ports.ts";
import { home, rawPost, start, tls } from "../../support/server.ts";

test("a server answers on loopback, to a client that trusts its home", async () => {
  const { server, client } = await start({
    client: { ca: readFileSync(homeCaPath(home), "utf8") },
  });
  expect(server.url).toMatch(/^https:\/\/127\.0\.0\.1:\d+$/);
  expect(await client.get("/health")).toEqual({ status: "ok", checks: { certificate: "ok" } });
  expect(await client.post("/do", { a: "é" })).toEqual({ a: "é" });
  await refused(client.get("/other"), "not-found");
});

test.each([
  ["degraded", 200],
  ["down", 503],
])("a server that is %s answers its health route with %i", async (status, http) => {
  const { server } = await start({ checks: { own: () => ({ status, fields: { a: 1 } }) } });
  expect(await rawPost(`${server.url}/health`, undefined, { method: "GET" })).toEqual({
    status: http,
    body: JSON.stringify({ status, a: 1, checks: { certificate: "ok", own: status } }),
  });
});

test("a foreseen failure reaches the client with its code and hint", async () => {
  const { client } = await start({
    handler: ({ body }) => checkRequest(z.object({ a: z.string() }), body),
  });
  await expect(client.post("/do", { a: 1 })).rejects.toMatchObject({
    code: "bad-request",
    message: expect.stringContaining("at a:"),
    hint: expect.any(String),
  });
});

test.each([new Error("secret"), new CardletError("database", "secret")])(
  "neither the answer nor the log tells of a fault, a body or a query: %p",
  async (error) => {
    const { server, lines } = await start({ handler: () => Promise.reject(error) });
    const answer = await rawPost(`${server.url}/do?secret`, '{"secret":1}');
    expect(answer.status).toBe(500);
    expect(JSON.parse(lines[0])).toMatchObject({ route: "/do", status: 500 });
    expect(answer.body + lines.join()).not.toContain("secret");
  },
);

test("a body that is too large or not JSON is refused", async () => {
  const { server, client } = await start({ limits: { bodyBytes: 100 } });
  await refused(client.post("/do", { a: "x".repeat(100) }), "too-large");
  const answer = await rawPost(`${server.url}/do`, "{");
  expect([answer.status, JSON.parse(answer.body).error.code]).toEqual([400, "bad-request"]);
});

test("the rate limit counts all routes of one address", async () => {
  const { client } = await start({ limits: { requestsPerMinute: 2 } });
  await client.get("/health");
  await refused(client.get("/other"), "not-found");
  await refused(client.post("/do"), "rate-limited");
});

test("a request that never ends is timed out", async () => {
  const { server } = await start({ limits: { requestTimeout: 500 } });
  const answer = await rawPost(`${server.url}/do`, "{", { headers: { "content-length": 9 } });
  expect(answer.status).toBe(408);
});

test("a stop lets a request under way finish", async () => {
  const [port] = await fixedPorts(1);
  let stopped;
  const { server, client } = await start({
    port,
    async handler() {
      stopped = server.close();
      await new Promise(setImmediate);
      return { done: true };
    },
  });
  expect(await client.post("/do")).toEqual({ done: true });
  await stopped;
  await refused(client.get("/health"), "unreachable");
});

test("a port in use is named", async () => {
  const port = Number(new URL((await start()).server.url).port);
  await expect(listen(createServer({ tls }), { port })).rejects.toThrow("it is in use");
});

test("a client refuses plain HTTP, and a server of another CA", async () => {
  const { server, client } = await start({ client: await homeTls(temporaryFolder()) });
  await refused(client.get("/health"), "untrusted-server");
  expect(() => jsonClient(server.url.replace("https", "http"))).toThrow("https://");
});

test.each([
  ["a redirect", (_, reply) => reply.redirect("/health")],
  ["more than 100 bytes", () => ({ a: "x".repeat(100) })],
  ["other than JSON", () => "<html>"],
])("a client refuses an answer that is %s", async (cause, handler) => {
  const { client } = await start({ handler, client: { maxAnswer: 100 } });
  await expect(client.post("/do")).rejects.toThrow(cause);
});

test("a client refuses an answer that nests too deep", async () => {
  const { client } = await start({ handler: () => "[".repeat(100) + "]".repeat(100) });
  await refused(client.post("/do"), "bad-answer");
});

test("a log that fails or is not read stops nothing", async () => {
  const kept = [];
  const failing = () => {
    throw new Error("full");
  };
  for (const log of [
    { write: failing },
    { write: (line) => kept.push(line), writableLength: 2 ** 21 },
  ]) {
    const { client } = await start({ log });
    for (const n of [1, 2]) expect(await client.post("/do", { n })).toEqual({ n });
  }
  expect(kept).toEqual([]);
});

test("a chore runs again after a failure, which is logged, and a stop waits for it", async () => {
  let [runs, finished, reached] = [0, false, undefined];
  const second = new Promise((resolve) => (reached = resolve));
  async function prune() {
    if (++runs === 1) throw new CardletError("database", "secret");
    reached();
    await sleep(50);
    finished = true;
  }
  const { server, lines } = await start({ prepare: (app) => addChore(app, "prune", prune, 1) });
  await second;
  await server.close();
  expect(finished).toBe(true);
  await sleep(10);
  expect(runs).toBe(2);
  expect(lines.map((line) => JSON.parse(line))).toEqual([
    { time: expect.any(String), chore: "prune", error: "database" },
  ]);
});

test("a client keeps its connection, and reports an answer that is cut off", async () => {
  const handler = ({ body, socket }, { raw }) =>
    body.cut ? void raw.writeHead(200).write("{", () => socket.destroy()) : [socket.remotePort];
  const { client } = await start({ handler });
  expect(await client.post("/do")).toEqual(await client.post("/do"));
  await refused(client.post("/do", { cut: true }), "unreachable");
});

test("a client gives up on a silent server", async () => {
  const { client } = await start({
    handler: () => new Promise(() => {}),
    client: { timeout: 100 },
  });
  await refused(client.post("/do"), "timeout");
});

test("the user's certificate and key are read as Windows saves them, and must match", async () => {
  const [cert, key] = [join(home, "own.crt"), join(home, "own.key")];
  writeFileSync(cert, `\ufeff${tls.cert.replaceAll("\n", "\r\n")}`, "utf16le");
  writeFileSync(key, `\ufeff${tls.key}`);
  expect(fileTls(cert, key)).toMatchObject({ cert: tls.cert, key: tls.key });
  writeFileSync(key, (await homeTls(home)).key);
  expect(() => fileTls(cert, key)).toThrow("is not the key of");
});

test("a home keeps its CA, also one of version 1", async () => {
  const old = temporaryFolder();
  cpSync("test/fixtures/manufacturer-v1/tls", join(old, "tls"), { recursive: true });
  const before = readFileSync(homeCaPath(old), "utf8");
  expect((await homeTls(old)).ca).toBe(before);
});

test("a start writes nothing to a home that has its CA", async () => {
  const before = statSync(homeCaPath(home)).ino;
  await homeTls(home);
  expect(statSync(homeCaPath(home)).ino).toBe(before);
});

test("a home's CA that has expired issues nothing, and the way on is named", async () => {
  await expect(homeTls(home, [], () => Date.UTC(2200, 0))).rejects.toMatchObject({
    code: "expired-authority",
    hint: expect.stringContaining(join(home, "tls")),
  });
});

test("a home's CA that has lost its key is not replaced", async () => {
  const other = temporaryFolder();
  await homeTls(other);
  rmSync(join(other, "tls/ca-key.json"));
  await refused(homeTls(other), "missing-key");
});
