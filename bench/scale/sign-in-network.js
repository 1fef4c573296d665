// One checkout's network in a process of its own: `sign-in-network.js CHECKOUT HOME TOKENS`. For
// each message it runs a round of sign-ins. Cards, clients and both front ends share one thread.
import { randomBytes } from "node:crypto";
import { subscribe } from "node:diagnostics_channel";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** Tokens with a card. Each signs in once in a round, and the others are rows in the registry. */
const CARDS = 100;
const AT_ONCE = 4;

const [checkout, home, size] = process.argv.slice(2);
const load = (path) => import(pathToFileURL(join(checkout, "dist", `${path}.js`)));
const { createCard } = await load("card/index");
const { Token } = await load("host/index");
const { connectNetwork, ProviderClient } = await load("services/index");
const { homeTls } = await load("services/http/tls");
const { openCore } = await load("services/network/core");
const { embed } = await load("services/network/network");
const { addProvider } = await load("services/network/provider/registration");
const { startProviderFrontEnd, startUserFrontEnd } = await load("services/network/server");
const { openContainers } = await load("services/network/storage/containers");

const core = await openCore({ home });
const containers = await openContainers(core);
const tls = await homeTls(home);
const { ca } = tls;
// All terminals have one address here, which the usual rate limit would stop.
const settings = { core, tls, host: "127.0.0.1", port: 0, limits: { requestsPerMinute: 1e6 } };
const users = await startUserFrontEnd(settings);
const providers = await startProviderFrontEnd({ ...settings, containers });
const { cert, key } = await addProvider(core, "shop");
const shop = new ProviderClient({ url: providers.url, ca, cert, key });

const people = [];
while (people.length < CARDS) {
  const card = createCard();
  const token = new Token(card, embed(core));
  await token.prePersonalize();
  await token.personalize();
  people.push({ card, puid: undefined });
}
await register(Number(size) - CARDS);

// What the front ends really see, so that a resumed or kept connection cannot pass for a handshake.
let seen;
const known = new WeakSet();
subscribe("http.server.request.start", ({ socket }) => {
  seen.requests++;
  if (!known.has(socket) && !socket.isSessionReused()) seen.handshakes++;
  known.add(socket);
});

process.on("message", async () => process.send(await round()));
process.on("disconnect", async () => {
  for (const part of [shop, providers, users, containers, core]) await part.close();
});
process.send("ready");

async function round() {
  seen = { requests: 0, handshakes: 0 };
  const [waiting, times] = [people.values(), []];
  const terminals = async () => {
    for (const person of waiting) {
      const start = performance.now();
      await signIn(person);
      times.push(performance.now() - start);
    }
  };
  const [start, cpuBefore] = [performance.now(), process.cpuUsage()];
  await Promise.all(Array.from({ length: AT_ONCE }, terminals));
  const { user, system } = process.cpuUsage(cpuBefore);
  return { times, elapsed: performance.now() - start, cpu: (user + system) / 1000, ...seen };
}

/** The provider keeps its connections. Each terminal is new, and makes a full TLS handshake. */
async function signIn(person) {
  const { ticket } = await shop.getTicket();
  const link = connectNetwork(users.url, { ca });
  await new Token(person.card, link).login(ticket);
  await link.close();
  const puid = await shop.puid(ticket, { finalize: true });
  if (puid !== (person.puid ??= puid)) throw new Error("a user's PUID has changed");
}

/** Adds active tokens, each in a keyset of its own. */
function register(count) {
  const hex = (length) => randomBytes(length).toString("hex").toUpperCase();
  const row = () => ({
    token_id: hex(10),
    role: "passkey",
    status: "active",
    keyset: hex(32),
    joined_at: Date.now(),
  });
  return core.db.transaction().execute(async (tx) => {
    for (let left = count; left > 0; left -= 1000) {
      const rows = Array.from({ length: Math.min(left, 1000) }, row);
      await tx.insertInto("tokens").values(rows).execute();
    }
  });
}
