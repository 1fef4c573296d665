// Vectors are worth something only if they can fail: each card here has one fault, and one vector
// that it must not pass.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { jest } from "@jest/globals";
import { Scp03Session } from "../../../src/apdu/scp03.ts";
import { keysetApplet } from "../../../src/card/applets/keyset/applet.ts";
import { ContentManager } from "../../../src/card/applets/security-domain/content.ts";
import { createCard } from "../../../src/card/card.ts";
import { OneShot } from "../../../src/card/parts/one-shot.ts";
import { CardSecureChannel } from "../../../src/card/parts/secure-channel.ts";
import { AesKey } from "../../../src/crypto/aes.ts";
import { kdf } from "../../../src/crypto/kdf.ts";
import { loadVectors } from "../../../src/host/conformance/load.ts";
import { runConformance } from "../../../src/host/conformance/run.ts";
import { concat, NO_BYTES, toHex } from "../../../src/platform/bytes.ts";
import { alter } from "./alter.ts";

const FOLDER = fileURLToPath(new URL("../../../vectors/behaviour", import.meta.url));
const files = readdirSync(FOLDER).filter((name) => /^(keyset|security-domain)-/.test(name));
const vectors = loadVectors(files.map((name) => join(FOLDER, name)));

afterEach(() => jest.restoreAllMocks());

/** Runs the keyset applet on a context in which `change` has replaced something. */
const context = (change) => () =>
  alter(keysetApplet, "create", (create, card) => create({ ...card, ...change(card) }));

/** Gives the keyset applet a memory that reads or writes wrongly. */
const memory = (change) =>
  context(({ memory: real }) => ({
    memory: {
      read: (name) => real.read(name),
      write: (name, value) => real.write(name, value),
      transaction: (body) => real.transaction(body),
      ...change(real),
    },
  }));

/** Comes between the secure channel and the instruction `ins`. */
const handler = (ins, fault) => () =>
  alter(CardSecureChannel.prototype, "process", (process, command, run) =>
    process(command, (plain, secure) =>
      plain.ins === ins ? fault(run, plain, secure) : run(plain, secure),
    ),
  );

function neverUsesUp() {
  jest.spyOn(OneShot.prototype, "take").mockImplementation(function () {
    return this.peek();
  });
}

/** The keyset applet believes that it is in `state` while it carries out `ins`. */
const forgetsState = (ins, state) => () => {
  let lying = false;
  memory((real) => ({
    read: (name) => (lying && name === "state" ? Uint8Array.of(state) : real.read(name)),
  }))();
  handler(ins, (run, plain, secure) => {
    lying = true;
    try {
      return run(plain, secure);
    } finally {
      lying = false;
    }
  })();
};

function keepsUnlocksAfterReset() {
  const kept = new Map();
  const transient = (length) =>
    kept.get(length) ?? kept.set(length, new Uint8Array(length)).get(length);
  context(() => ({ transient }))();
}

function acceptsReplays() {
  const seen = new Map();
  alter(Scp03Session.prototype, "unwrapCommand", (unwrap, command) => {
    const key = toHex(command.data);
    return seen.get(key) ?? seen.set(key, unwrap(command)).get(key);
  });
}

function skipsMacCheck() {
  alter(
    Scp03Session.prototype,
    "unwrapCommand",
    (unwrap, command) =>
      unwrap(command) ?? { ...command, cla: 0x80, data: command.data.subarray(0, -8) },
  );
}

/** Mends the staged bundle's MAC before it is checked. */
function ignoresBundleMac() {
  let transferKey;
  handler(0x36, (run, plain, secure) => {
    transferKey = plain.data;
    return run(plain, secure);
  })();
  alter(OneShot.prototype, "peek", (peek) => {
    const value = peek();
    if (value?.length !== 49) return value;
    const body = value.subarray(0, 33);
    return concat(body, new AesKey(kdf(transferKey, 0x43, NO_BYTES, 16)).cmac(body));
  });
}

const constantRandom = (length) =>
  context((card) => ({
    random: (n) => (n === length ? Uint8Array.from({ length }, (_, i) => 7 * i) : card.random(n)),
  }));
const writesNo = (skipped) =>
  memory((real) => ({ write: (name, value) => skipped(name, value) || real.write(name, value) }));
const asIfInside = (ins) => handler(ins, (run, plain) => run(plain, true));

// prettier-ignore
const BROKEN = [
  ["skips the MAC check", skipsMacCheck, "a wrong MAC is not carried out, and ends the session"],
  ["accepts a replay", acceptsReplays, "a replay is refused, and ends the session"],
  ["personalizes twice", forgetsState(0x14, 1), "a second PERSONALIZE changes neither the UserID nor the UDEK"],
  ["pre-personalizes twice", forgetsState(0x12, 0), "PRE-PERSONALIZE inside the channel when personalized gives 6985"],
  ["returns the bundle twice", neverUsesUp, "the bundle is given once"],
  ["derives twice on one permission", neverUsesUp, "permissions do not add up"],
  ["keeps the unlock after a reset", keepsUnlocksAfterReset, "a reset erases the transfer key"],
  ["keeps the unlock after SELECT", context((card) => ({ transient: (n) => card.transient(n, "reset") })), "a new SELECT erases the permission to derive"],
  ["keeps the transport keys", writesNo((name) => name === "channel-keys"), "PRE-PERSONALIZE replaces the transport keys"],
  ["keeps its keys when terminated", writesNo((_, value) => value.length === 0), "TERMINATE when personalized ends the session and the token"],
  ["never stores the UDEK", writesNo((name) => name === "udek"), "an imported bundle is exported byte for byte"],
  ["has a constant UDEK", constantRandom(16), "two instances personalized alike have different UDEKs"],
  ["has a constant card challenge", constantRandom(8), "the card challenge is new each time, also after a reset"],
  ["ignores the bundle's MAC", ignoresBundleMac, "IMPORT BUNDLE refuses a changed UDEK"],
  ["derives as a Service Key", memory((real) => ({ read: (name) => (name === "role" ? Uint8Array.of(1) : real.read(name)) })), "a Service Key derives nothing after PERSONALIZE"],
  ["cuts a long label", handler(0x42, (run, plain, secure) => run({ ...plain, data: plain.data.subarray(0, 32) }, secure)), "DERIVE KEY gives the KDF of an imported UDEK and the longest label"],
  ["gives the network the bundle", handler(0x32, (run, plain) => run(plain, false)), "EXPORT BUNDLE inside the channel when personalized gives 6882"],
  ["tells anyone the UserID", asIfInside(0x16), "GET USER ID outside the channel when personalized gives 6982"],
  ["ignores P2", handler(0x4e, (run, plain, secure) => run({ ...plain, p2: 0 }, secure)), "TERMINATE checks P1 and P2, then its length"],
  ["ignores the install parameters", () => alter(keysetApplet, "install", (install, card) => install(card, NO_BYTES)), "the install parameters are the transport keys"],
  ["lists its content without a channel", asIfInside(0xf2), "GET STATUS 40 needs a secure channel"],
  ["deletes without a channel", asIfInside(0xe4), "DELETE needs a secure channel"],
  ["always deletes related applications", () => alter(ContentManager.prototype, "delete", (remove, command) => remove({ ...command, p2: 0x80 })), "a load file with an application goes only with P2 80"],
  ["goes on with an interrupted load", () => alter(ContentManager.prototype, "abandonLoad", () => undefined), "LOAD must follow INSTALL [for load] with nothing between"],
];

test.each(BROKEN)("a card that %s is caught", async (_, breakCard, name) => {
  const options = { vectors, destructive: true, filter: (vector) => vector.name === name };
  expect(await runConformance(createCard(), options)).toMatchObject({ passed: 1, failed: 0 });
  breakCard();
  const { results } = await runConformance(createCard(), options);
  expect(results).toMatchObject([
    { outcome: "failed", failure: { where: expect.stringContaining(".json") } },
  ]);
});

test("the domain vectors that a default card skips pass on cards with those options", async () => {
  const filter = ({ name }) => /S16 follows|pseudo-random|PUT KEY (replaces|adds)/.test(name);
  const passed = new Set();
  for (const securityDomain of [{ mode: "s16" }, { challenge: "pseudo-random", keyVersion: 1 }]) {
    const report = await runConformance(createCard({ securityDomain }), {
      vectors,
      destructive: true,
      filter,
    });
    expect(report.failed).toBe(0);
    for (const { name, outcome } of report.results) if (outcome === "passed") passed.add(name);
  }
  expect(passed.size).toBe(4);
});
