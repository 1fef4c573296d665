// Changed bytecode and changed heaps: each is refused or fails on the card, with an error of ours.
import { deepEqual, ok } from "node:assert";
import { readFileSync } from "node:fs";
import { unzipSync, zipSync } from "fflate";
import { capSources } from "../../applet/cap-sources.js";
import { testKeys } from "../../dist/apdu/command-sets/security-domain.js";
import { parseCapFile } from "../../dist/cap/archive.js";
import { createCard, SimulatedCard } from "../../dist/card/card.js";
import { decodeCardFile } from "../../dist/card/memory/file-format.js";
import { createWorkbench } from "../../dist/card/workbench/workbench.js";
import { installCap } from "../../dist/host/clients/install-cap.js";
import { SecurityDomain } from "../../dist/host/clients/security-domain.js";
import { concat, fromHex, readUint, toHex } from "../../dist/platform/bytes.js";
import { CardletError } from "../../dist/platform/errors.js";
import { sample } from "./support.js";

const SOURCES = capSources().filter(({ applets }) => Object.keys(applets).length > 0);
const COMMANDS = 12;
const PURSE = fromHex("F0707572736501");
const [READ_PURSE, FULL_PURSE] = [fromHex("8002000004"), "006400009000"];

const selecting = (aid) => concat(0x00, 0xa4, 0x04, 0x00, aid.length, aid);
const sourceOf = (name) => capSources().find((source) => source.package === name);

let faults = [];
const options = { onFault: (error) => faults.push(error) };

/** Runs `work`. Whatever it throws, and whatever the card reports, must be an error of ours. */
async function foreseen(work) {
  faults = [];
  await work().catch((error) => faults.push(error));
  for (const error of faults) if (!(error instanceof CardletError)) throw error;
}

async function install(card, cap) {
  const domain = await SecurityDomain.open(card, { keys: testKeys() });
  await domain.load(cap);
  for (const applet of cap.applets) await domain.install({ package: cap.aid, applet });
}

/** A card with all that the package imports and a purse, and the commands that its applets know. */
async function prepare(source) {
  const card = createCard({ ...options, empty: true, seed: 0, ram: 0x8000 });
  const needs = new Set();
  const visit = ({ imports }) =>
    imports.forEach((name) => (visit(sourceOf(name)), needs.add(name)));
  visit(source);
  for (const name of needs) await installCap(card, sourceOf(name).output);
  const cap = parseCapFile(readFileSync(source.output));
  const hasPurse = !cap.applets.some((aid) => toHex(aid) === toHex(PURSE));
  if (hasPurse) await installCap(card, sample("examples/java-applet/purse.cap"));
  const known = [];
  const sound = card.fork();
  await foreseen(() => install(sound, cap));
  for (const aid of cap.applets) {
    for (let ins = 0; ins < 0x100; ins += 1) {
      await foreseen(async () => {
        sound.reset();
        await sound.transmit(selecting(aid));
        const answer = await sound.transmit(concat(0x80, ins, 0, 0));
        if (!/^6(D00|E00|A82)$/.test(toHex(answer))) known.push({ aid, ins });
      });
    }
  }
  return { card, cap, known, hasPurse };
}

const prepared = new Map();

/** Each three bytes of `patches` are a place and the byte to put there. */
function patched(original, patches) {
  const bytes = Uint8Array.from(original);
  for (let at = 0; at + 3 <= patches.length; at += 3) {
    bytes[readUint(patches.subarray(at, at + 2)) % bytes.length] = patches[at + 2];
  }
  return bytes;
}

const WALLET = unzipSync(sample("examples/workbench/wallet.cap"));
const CARD_FILE = sample("test/fixtures/card-v2.card").toString();
const STORED = decodeCardFile(CARD_FILE, "a.card").java;

export const capTargets = {
  // The first byte picks one of our CAP files, the next two its commands, and the rest changes it.
  bytecode: {
    seeds: SOURCES.flatMap((_, index) => [concat(index, 0, 0), concat(index, 0, 0, 1, 0x80, 0x03)]),
    async run(input) {
      const [which = 0, first = 0, p1 = 0] = input;
      const source = SOURCES[which % SOURCES.length];
      if (!prepared.has(source)) prepared.set(source, await prepare(source));
      const { cap, known, hasPurse, card: ready } = prepared.get(source);
      const card = ready.fork();
      await foreseen(async () => {
        await install(card, { ...cap, code: patched(cap.code, input.subarray(3, 27)) });
        for (let n = 0; n < Math.min(COMMANDS, known.length); n++) {
          const { aid, ins } = known[(first + n) % known.length];
          await card.transmit(selecting(aid));
          await card.transmit(concat(0x80, ins, p1, 0, 32, patched(new Uint8Array(32), input), 0));
        }
      });
      if (!hasPurse) return;
      const after = card.fork();
      await after.transmit(selecting(PURSE));
      deepEqual(toHex(await after.transmit(READ_PURSE)), FULL_PURSE, "another context has changed");
    },
  },
  // A changed Debug component is refused, or gives names and coverage.
  "debug-component": {
    seeds: [concat(0, 0, 0), concat(3, 0, 0xff)],
    async run(input) {
      const path = "wallet/javacard/Debug.cap";
      const cap = zipSync(
        { ...WALLET, [path]: patched(WALLET[path], input.subarray(0, 24)) },
        { level: 0 },
      );
      await foreseen(async () => createWorkbench({ caps: [cap], count: true }).coverage());
    },
  },
  // A card file with a true checksum over a changed Java heap.
  "card-heap": {
    seeds: [
      [STORED.packages, STORED.applets, STORED.objects]
        .map((lines) => lines.join("\n"))
        .join("\n\n"),
    ],
    async run(input) {
      const parts = Buffer.from(input).toString().split("\n\n");
      const [packages = [], applets = [], objects = []] = parts.map((part) => part.split("\n"));
      const image = {
        ...decodeCardFile(CARD_FILE, "a.card"),
        java: { packages, applets, objects },
      };
      const card = new SimulatedCard(image, options, { name: "a.card", save() {} });
      await foreseen(async () => {
        for (const line of STORED.applets) {
          await card.transmit(selecting(fromHex(line.split(" ")[0])));
          for (const hex of ["8002000004", "80040A00", "8010000000"]) {
            ok((await card.transmit(fromHex(hex))).length >= 2);
          }
        }
      });
    },
  },
};
