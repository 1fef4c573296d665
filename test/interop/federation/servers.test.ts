// Nodes over HTTPS: whom they and their agents trust, their health, and their certificates' end.
import { once } from "node:events";
import { existsSync, readFileSync, renameSync } from "node:fs";
import { createServer, get } from "node:https";
import { FederationAgent } from "cardlet/services";
import { createCard } from "cardlet/card";
import { toPem } from "../../../src/crypto/certificates.ts";
import { systemRandom as random } from "../../../src/crypto/random.ts";
import { loadedKey } from "../../../src/host/clients/mobile-id.ts";
import { DAY } from "../../../src/platform/clock.ts";
import * as files from "../../../src/services/federation/community/node-files.ts";
import { endOf } from "../../../src/services/federation/expiry.ts";
import { agentOptions, nodeFiles } from "../../../src/services/federation/identity.ts";
import { nodeTls } from "../../../src/services/federation/server.ts";
import { jsonClient } from "../../../src/services/http/client.ts";
import { closing } from "../../support/closing.ts";
import { servedNodes } from "../../support/federation-homes.ts";
import { carry } from "../../support/federation-members.ts";
import { ASK, enrol } from "../../support/federation-sign-in.ts";
import { inProcess } from "../../support/in-process.ts";
import { code, refused } from "../../support/outcomes.ts";

const YEAR = 365 * DAY;
const ask = (options) => closing(new FederationAgent(options)).authenticate(ASK);
const cli = (node, ...args) => inProcess().run("--home", node.home, "federation", ...args);

async function health({ identity }) {
  const ca = toPem("CERTIFICATE", identity.root);
  const [answer] = await once(get(`${identity.url}/health`, { ca, agent: false }), "response");
  return { http: answer.statusCode, ...JSON.parse(Buffer.concat(await answer.toArray())) };
}

async function until(holds) {
  while (!(await holds())) await new Promise((resolve) => setTimeout(resolve, 20));
}

test("a server that another node's CA certified hears nothing from agent, peer or relying node", async () => {
  const [malta, italy, spain] = await servedNodes(["malta", "italy", "spain"]);
  await malta.stop();
  const heard = [];
  const tls = await nodeTls({ ...spain, identity: { ...spain.identity, url: malta.identity.url } });
  const mock = createServer(tls, (request, answer) => (heard.push(request.url), answer.end("{}")));
  await once(closing(mock).listen(malta.port, "127.0.0.1"), "listening");
  await refused(ask(agentOptions(malta.identity)), "untrusted-server", "another node");
  await refused(ask(agentOptions(italy.identity)), "untrusted-server", "another node");
  expect((await italy.community.sync()).get("malta").error).toContain("another node");
  expect(heard).toEqual([]);
});

test("agent options that hold only the root still work", async () => {
  const [malta] = await servedNodes(["malta"]);
  const ca = readFileSync(nodeFiles(malta.home).ca, "utf8");
  expect((await ask({ ...agentOptions(malta.identity), ca })).status).toBe(-110);
});

test("a stranger's million empty objects are refused before they are parsed", async () => {
  const [{ identity }] = await servedNodes(["malta"]);
  const client = closing(jsonClient(identity.url, { ca: agentOptions(identity).ca }));
  const posted = client.post("/community/v1/exchange", { statements: Array(1e6).fill({}) });
  await refused(posted, "bad-request", "over 100000 objects");
});

test("a new agent key ends the old one on a running node", async () => {
  const [malta] = await servedNodes(["malta"]);
  const options = async (...more) => JSON.parse((await cli(malta, "agent", ...more)).stdout);
  const keys = [await options()];
  expect(await code(ask(keys[0]))).toBe("accepted");
  keys.push(await options("--new-key"), await options("--new-key"), await options());
  expect(await Promise.all(keys.map((one) => code(ask(one))))).toEqual([
    "wrong-agent-key",
    "wrong-agent-key",
    "accepted",
    "accepted",
  ]);
});

test("health is down without the message centre, and for a node that is voted out", async () => {
  const [malta, italy] = await servedNodes(["malta", "italy"]);
  expect(await health(italy)).toMatchObject({ http: 200, status: "ok" });
  malta.gateway.isBound = false;
  expect(await health(malta)).toMatchObject({ http: 503, checks: { sms: "down" } });
  await carry([malta], { kind: "revoke-node", id: "italy" });
  await italy.community.sync();
  expect(await health(italy)).toMatchObject({ http: 503, checks: { membership: "down" } });
});

test("a running node prunes by itself", async () => {
  let skew = 0;
  const [malta] = await servedNodes(["malta"], { clock: () => Date.now() + skew });
  const kept = async () => (await malta.db.selectFrom("transactions").selectAll().execute()).length;
  await ask(agentOptions(malta.identity));
  await malta.stop();
  expect(await kept()).toBe(1);
  skew = 8 * DAY;
  await malta.start({ keepDays: 7 });
  await until(async () => (await kept()) === 0);
});

test("the founder renews its certificate by itself, and another node warns until it is renewed", async () => {
  const foundedAt = Date.now() - 20 * YEAR + 10 * DAY;
  const [malta, italy] = await servedNodes(["malta", "italy"], { foundedAt });
  const left = ({ identity }) => endOf(identity.authority.certificate) - Date.now();
  expect(left(malta)).toBeGreaterThan(9 * YEAR);
  expect(await health(italy)).toMatchObject({ http: 200, checks: { authority: "degraded" } });
  await until(() => italy.lines.some(({ certificate }) => certificate === "node"));
  expect((await cli(italy, "status")).stderr).toMatch(/of italy expires on .* federation renew/);

  const before = agentOptions(italy.identity);
  const [request, certified] = [`${italy.home}.renewal`, `${italy.home}.renewed`];
  expect((await cli(italy, "renew")).stderr).toContain("Add --out FILE");
  await cli(italy, "renew", "--out", request);
  await cli(malta, "certify", "--renew", request, "--out", certified);
  expect(await cli(italy, "join", certified)).toMatchObject({
    code: 0,
    stdout: expect.not.stringContaining("voted in"),
  });
  expect((await cli(italy, "join", `${italy.home}.node`)).stderr).toContain("already holds");
  await italy.stop();
  await italy.start();
  expect(left(italy)).toBeGreaterThan(9 * YEAR);
  expect((await health(italy)).status).toBe("ok");
  expect((await ask(before)).status).toBe(-110);
});

test("an expired node neither serves nor wipes a card, and is renewed even then", async () => {
  let skew = 0;
  const [malta] = await servedNodes(["malta"], { clock: () => Date.now() + skew });
  const card = await enrol(malta, createCard());
  const key = await loadedKey(card);
  const { root } = nodeFiles(malta.home);
  await malta.stop();
  renameSync(root, `${root}.offline`);
  skew = 21 * YEAR;
  await refused(malta.start(), "certificate-expired", "of malta expired on");
  await refused(enrol(malta, card), "certificate-expired");
  expect(await loadedKey(card)).toEqual(key);
  renameSync(`${root}.offline`, root);
  await malta.start();
  await malta.stop();
  skew = 31 * YEAR;
  await refused(malta.start(), "certificate-expired", "root certificate expired on");
});

test("certify refuses a member's ID or URL, and renews only a member's own keys", async () => {
  const [malta, italy] = await servedNodes(["malta", "italy"]);
  const occasion = { now: Date.now(), random };
  let homes = 0;
  async function certify(id, url, options) {
    const home = `${italy.home}-${++homes}`;
    await files.writeRequest(home, { id, name: id, url }, `${home}.request`, occasion);
    const out = `${home}.node`;
    const outcome = await code(
      files.certifyRequest(malta.home, `${home}.request`, out, occasion, options),
    );
    expect(existsSync(out)).toBe(outcome === "accepted");
    return outcome;
  }
  expect(await certify("malta", "https://127.0.0.1:1")).toBe("out-of-order");
  expect(await certify("italy", "https://127.0.0.1:1")).toBe("out-of-order");
  expect(await certify("spain", italy.identity.url)).toBe("out-of-order");
  expect(await certify("italy", italy.identity.url, { renew: true })).toBe("out-of-order");
  await carry([malta], { kind: "revoke-node", id: "italy" });
  expect(await certify("italy", italy.identity.url)).toBe("accepted");
});
