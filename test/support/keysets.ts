import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { toHex } from "cardlet/apdu";
import { openCardFile } from "cardlet/card";
import { Token } from "cardlet/host";
import { manufacture, SimulatedCard } from "../../src/card/card.ts";
import { openCore } from "../../src/services/network/core.ts";
import { embed } from "../../src/services/network/network.ts";
import { temporaryFolder } from "./cards.ts";
import { closing } from "./closing.ts";

/** A card whose memory a test can look into, as nobody else can. */
export function glassCard(options = {}) {
  const image = manufacture(options);
  const card = new SimulatedCard(image, options);
  const memory = () => Object.fromEntries([...image.values].map(([k, v]) => [k, toHex(v)]));
  const secret = (name) => Object.entries(memory()).find(([key]) => key.endsWith(`/${name}`))?.[1];
  const copy = () => new SimulatedCard({ ...image, values: new Map(image.values) }, options);
  return Object.assign(card, { memory, secret, copy });
}

/** A network with a clock that the test moves, and ways to get a token in each state. */
export async function world({ newCard = glassCard, ...options } = {}) {
  const time = { now: Date.UTC(2030, 0, 1) };
  const core = await openCore({ clock: () => time.now++, ...options });
  const network = closing(Object.assign(embed(core), { core }));
  const blank = (name = "x.card") => {
    const card = newCard();
    return Object.assign(new Token(card, network, name), { card });
  };
  const issued = async (role = "passkey", name = undefined) => {
    const token = blank(name);
    return Object.assign(token, { id: (await token.prePersonalize(role)).tokenId });
  };
  const personalized = async (role = undefined, name = undefined) => {
    const token = await issued(role, name);
    await token.personalize();
    return token;
  };
  const cloneOf = async (source, role = undefined, name = undefined) => {
    const token = await issued(role, name);
    await source.cloneTo(token);
    return token;
  };
  return { network, core, time, blank, issued, personalized, cloneOf };
}

/**
 * The same card at a terminal that stops before the first message for which `when` holds, runs
 * `meanwhile`, and then goes on. `when` also gets the network's last message, and their count.
 */
export function pausing({ card }, network, when, meanwhile, options = {}) {
  let [last, count] = [undefined, 0];
  const link = {
    async exchange(message) {
      if (!token.paused && when(message, last, count++)) {
        token.paused = true;
        await meanwhile();
      }
      return (last = await network.exchange(message));
    },
  };
  const token = Object.assign(new Token(card, link, "x.card", options), { paused: false });
  return token;
}

/** A copy of a home in test/fixtures/, with the tokens of its card files. */
export async function fixture(name, options = {}) {
  const home = temporaryFolder();
  cpSync(new URL(`../fixtures/${name}`, import.meta.url), home, { recursive: true });
  const w = await world({ home, ...options });
  const token = (file, terminal) => {
    const card = closing(openCardFile(join(home, `${file}.card`)));
    return new Token(card, w.network, `${file}.card`, terminal);
  };
  return { ...w, token, read: (file) => readFileSync(join(home, file)) };
}

export async function statuses(token) {
  return Object.fromEntries((await token.list()).map(({ tokenId, status }) => [tokenId, status]));
}

export async function collect(chunks) {
  const all = [];
  for await (const chunk of await chunks) all.push(chunk);
  return Buffer.concat(all);
}
