// Clients are told apart by X-Forwarded-For, or by a made-up address of their socket.
import { promises as dns } from "node:dns";
import { once } from "node:events";
import { request } from "node:https";
import { connect } from "node:net";
import { networkInterfaces } from "node:os";
import { connect as connectTls } from "node:tls";
import { clientAt, clientOf, proxyTest } from "../../../src/services/http/client-name.ts";
import { closing } from "../../support/closing.ts";
import { ca, rawPost, start } from "../../support/server.ts";

test.each([
  ["192.0.2.7", "192.0.2.7"],
  ["192.0.2.7:51234", "192.0.2.7"],
  ["::ffff:192.0.2.7", "192.0.2.7"],
  ["::FFFF:C000:207", "192.0.2.7"],
  ["2001:db8:0:1:a:b:c:d", "2001:db8:0:1::/64"],
  ["[2001:0DB8:0:1::9]:443", "2001:db8:0:1::/64"],
  ["2001:db8::1", "2001:db8:0:0::/64"],
  ["fe80::1%eth0", "fe80:0:0:0::/64"],
  ["anything else", "unknown"],
  [undefined, "unknown"],
])("the address %s is the client %s", (address, client) => {
  expect(clientAt(address)).toBe(client);
});

test("a trusted proxy is an address or a range, and never everyone", () => {
  const isProxy = proxyTest(["10.0.0.0/24", " fd00::/64", "192.0.2.7"]);
  const addresses = ["10.0.0.9", "::ffff:10.0.0.9", "fd00::5", "192.0.2.7", "10.0.1.9", "x"];
  expect(addresses.map(isProxy)).toEqual([true, true, true, true, false, false]);
  for (const bad of ["proxy.example", "10.0.0.0/33", "0.0.0.0/0", "10.0.0.1:80", ""]) {
    expect(() => proxyTest([bad])).toThrow("no IP address or range");
  }
});

const from = (chain, more) => ({ headers: { "x-forwarded-for": chain, ...more } });

test.each([
  [[], "127.0.0.1", 429],
  [["10.0.0.1"], "127.0.0.1", 429],
  [["127.0.0.1"], "192.0.2.2", 200],
])("with the proxies %j, a forwarded request counts for %s", async (trustedProxies, name, next) => {
  const limits = { requestsPerMinute: 1 };
  const { server } = await start({ trustedProxies, limits, handler: clientOf });
  const post = (chain) => rawPost(`${server.url}/do`, "{}", from(chain));
  expect((await post("192.0.2.1, 192.0.2.2")).body).toBe(name);
  // What the client itself put first counts for nothing.
  expect((await post("192.0.2.9, 192.0.2.2")).status).toBe(429);
  expect((await post("192.0.2.3")).status).toBe(next);
});

/** Opens a connection that says nothing. The server sees it come from `address`. */
async function silent({ app, server }, address) {
  const accepted = new Promise((resolve) =>
    app.server.prependOnceListener("connection", (socket) =>
      resolve(Object.defineProperty(socket, "remoteAddress", { value: address })),
    ),
  );
  const socket = connect(new URL(server.url).port, "127.0.0.1").on("error", () => undefined);
  closing({ close: () => socket.destroy() });
  return accepted;
}

test.each([
  ["another address", "192.0.2.1"],
  ["the same address", "127.0.0.1"],
])("silent connections from %s give way to a newcomer", async (_whose, address) => {
  const started = await start({ limits: { connections: 4 } });
  const held = [await silent(started, "192.0.2.9")];
  while (held.length < 6) held.push(await silent(started, address));
  expect(await started.client.post("/do")).toEqual({});
  expect(held.map(({ destroyed }) => destroyed)).toEqual([false, true, true, true, false, false]);
});

test("a trusted proxy keeps its connections against a client that has fewer", async () => {
  const started = await start({ limits: { connections: 5 }, trustedProxies: ["10.0.0.1"] });
  const held = [];
  for (const last of [1, 1, 1, 2, 2, 2]) held.push(await silent(started, `10.0.0.${last}`));
  expect(held.map(({ destroyed }) => destroyed)).toEqual([false, false, false, true, false, false]);
});

test("each address of localhost leads to the one server, with its limits", async () => {
  const { lookup } = dns;
  dns.lookup = async () => [{ address: "127.0.0.1" }, { address: "::1" }];
  const { app, server } = await start({ host: "localhost" }).finally(() => (dns.lookup = lookup));
  let seen = 0;
  app.server.on("connection", () => seen++);
  const hasIpv6 = Object.values(networkInterfaces())
    .flat()
    .some(({ address }) => address === "::1");
  const hosts = hasIpv6 ? ["127.0.0.1", "[::1]"] : ["127.0.0.1"];
  for (const host of hosts) {
    const url = `${server.url.replace("localhost", host)}/do`;
    expect((await rawPost(url, "{}", { checkServerIdentity: () => undefined })).status).toBe(200);
  }
  expect(seen).toBe(hosts.length);
});

test("large bodies that never end take a client's own share, and give way", async () => {
  const limits = { bodyBytes: 200_000, uploads: { capacity: 2 } };
  const { app, server } = await start({
    limits,
    trustedProxies: ["127.0.0.1"],
    handler: () => ({}),
  });
  const url = `${server.url}/do`;
  const large = JSON.stringify({ a: "x".repeat(100_000) });
  const stalled = [];
  for (const length of [{ "content-length": 100_000 }, { "transfer-encoding": "chunked" }]) {
    const options = from("192.0.2.1", { "content-type": "application/json", ...length });
    const upload = request(url, { method: "POST", ca, agent: false, ...options });
    upload.on("error", () => undefined).write("{");
    closing({ close: () => upload.destroy() });
    const [arrived] = await once(app.server, "request");
    // Once its body is being read, it has its place.
    if (arrived.readableFlowing !== true) await once(arrived, "resume");
    stalled.push(arrived.socket);
  }
  const post = async (client, body) => (await rawPost(url, body, from(client))).status;
  const waiting = post("192.0.2.1", large);
  const [unread] = await once(app.server, "request");
  expect(await post("192.0.2.1", "{}")).toBe(200);
  expect(unread.readableDidRead).toBe(false);
  expect(await post("192.0.2.2", large)).toBe(200);
  expect(stalled.map(({ destroyed }) => destroyed)).toEqual([true, false]);
  expect(await waiting).toBe(200);
});

test("a large body keeps its place until it is answered, and a client may have a share of them", async () => {
  const answers = [];
  const { app, server } = await start({
    limits: { bodyBytes: 200_000, uploads: { capacity: 9, share: 1 } },
    handler: ({ body }) =>
      body.a && new Promise((resolve) => app.server.emit("heard", answers.push(resolve))),
  });
  const post = () => rawPost(`${server.url}/do`, JSON.stringify({ a: "x".repeat(100_000) }));
  const first = post();
  await once(app.server, "heard");
  const second = post();
  const [unread] = await once(app.server, "request");
  await rawPost(`${server.url}/other`, "{}");
  expect(unread.readableDidRead).toBe(false);
  answers[0]({});
  await once(app.server, "heard");
  answers[1]({});
  expect([(await first).status, (await second).status]).toEqual([200, 200]);
});

describe("of requests that arrive together", () => {
  /** Sends them in one piece, each for the client of that number. Gives their statuses. */
  async function burst(limits, clients) {
    const order = [];
    const handler = ({ ip }) => ({ turn: order.push(Number(ip.split(".")[3])) });
    const { server } = await start({ limits, trustedProxies: ["127.0.0.1"], handler });
    const requests = clients.map(
      (client, index) =>
        `POST /do HTTP/1.1\r\nhost: x\r\nx-forwarded-for: 192.0.2.${client}\r\n` +
        `connection: ${index === clients.length - 1 ? "close" : "keep-alive"}\r\n\r\n`,
    );
    const socket = connectTls({ host: "127.0.0.1", port: new URL(server.url).port, ca });
    socket.write(requests.join(""));
    const answers = Buffer.concat(await socket.toArray()).toString();
    return { order, statuses: answers.match(/(?<=HTTP\/1.1 )\d+/g).map(Number) };
  }

  test("a client's many do not go before another's one", async () => {
    expect((await burst({}, [1, 1, 1, 1, 2, 2])).order).toEqual([1, 2, 1, 2, 1, 1]);
  });

  test("only so many of a client's may wait", async () => {
    const { statuses } = await burst({ connections: 2 }, [1, 1, 1, 1, 2]);
    expect(statuses).toEqual([200, 200, 200, 429, 200]);
  });
});
