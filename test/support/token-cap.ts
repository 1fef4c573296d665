import { jest } from "@jest/globals";
import { installCap, select, SecurityDomain, testKeys } from "cardlet/host";
import { EID_AID } from "../../src/apdu/command-sets/eid.ts";
import { KEYSET_AID, TOKEN_PACKAGE_AID } from "../../src/apdu/command-sets/keyset.ts";
import { manufacture, SimulatedCard } from "../../src/card/card.ts";
import { blankObject } from "../../src/vm/heap/object.ts";
import { Machine } from "../../src/vm/machine.ts";
import { capOf } from "./java.ts";
import { code } from "./outcomes.ts";

/** The values of an applet's persistent AES keys, in the order of their making. */
function aesKeys(objects, owner) {
  return objects
    .filter((line) => line.includes(`AESKeyImpl ${owner} `))
    .map((line) => objects[parseInt(line.split(" ")[4]) - 1].split(" "))
    .filter(([, , lifetime]) => lifetime === "persistent")
    .map(([, , , stored]) => (/^0+$/.test(stored) ? undefined : stored.slice(4)));
}

function glass(image, origin) {
  const options = {
    onFault(error) {
      if (error.code !== "not-in-profile") throw error;
    },
  };
  // A card with a keeper writes its heap into its image.
  const card = new SimulatedCard(image, options, { name: "x.card", save() {} }, origin);
  const heap = () => image.java.objects.join("\n");
  const keys = () => {
    const [transportEnc, transportMac, enc, mac, udek] = aesKeys(image.java.objects, "applet0");
    return { transportEnc, transportMac, enc, mac, udek };
  };
  return Object.assign(card, {
    heap,
    keys,
    wrappingKey: () => aesKeys(image.java.objects, "applet1")[0],
    secret: (name) => keys()[name],
    fork: () => glass({ ...image, values: new Map(image.values) }, card),
  });
}

/** Like `glassCard`, with applet/cardlet.cap in the place of the TypeScript token. */
export async function bytecodeToken(options = {}) {
  const card = glass(manufacture({ empty: true, ...options }));
  await installCap(card, capOf("cardlet"), { applet: KEYSET_AID });
  const domain = await SecurityDomain.open(card, { keys: testKeys() });
  const parameters = Uint8Array.of(4);
  await domain.install({ package: TOKEN_PACKAGE_AID, applet: EID_AID, parameters });
  return card;
}

/** The virtual machine of a card, for a look at its RAM. It selects the keyset applet. */
export async function machineOf(card) {
  const spy = jest.spyOn(Machine.prototype, "as");
  await select(card, KEYSET_AID);
  const [machine] = spy.mock.contexts;
  spy.mockRestore();
  return machine;
}

export function resizeBuffer(machine, length) {
  const { type, owner, clear } = machine.buffer;
  machine.buffer = blankObject(type, owner, clear, length);
}

/**
 * Runs `flow` on forks of `card`, with the power cut after 0, 1, 2… writes, until it completes.
 * Gives the different things that `look` saw after a reset, in order. If `sparse`, it cuts at the
 * first and last five writes of each command and at every 37th, which spares most of a long copy.
 */
export async function tearFlow(card, { open, flow, look, sparse = false }) {
  async function run(cut) {
    const fork = card.fork();
    const client = await open(fork);
    const [start, bounds, transmit] = [fork.writes, [0], fork.transmit.bind(fork)];
    fork.transmit = (command) => transmit(command).finally(() => bounds.push(fork.writes - start));
    fork.cutPowerAfter(cut);
    const result = await code(flow(client, fork));
    fork.transmit = transmit;
    fork.cutPowerAfter(1e9);
    fork.reset();
    return { result, bounds, sight: await look(fork) };
  }
  const whole = await run(1e9);
  expect(whole.result).toBe("accepted");
  const seen = new Set();
  for (let cut = 0; cut < whole.bounds.at(-1); cut++) {
    const inMiddle = whole.bounds.every((bound) => Math.abs(bound - cut) > 5);
    if (sparse && inMiddle && cut % 37 !== 0) continue;
    const { result, sight } = await run(cut);
    // A signature's length varies, so a flow that stores one may be over sooner.
    expect(["accepted", "card-removed"]).toContain(result);
    seen.add(sight);
  }
  return [...seen.add(whole.sight)];
}
