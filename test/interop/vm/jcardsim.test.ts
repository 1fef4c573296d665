// The same probes as bytecode on our card and as class files on jCardSim.
import { APDU_SCRIPTS, extended, play, scripted } from "../../support/apdu-scripts.ts";
import { arithmeticCommands } from "../../support/arithmetic.ts";
import { apdu } from "../../support/cards.ts";
import { forkAndSelect } from "../../support/java.ts";
import { probe, probeCard } from "../../support/probes.ts";
import { startJCardSim } from "../support/jcardsim.js";
import { DIFFERENCES } from "./jcardsim-differences.ts";

const arithmetic = probe("language.Arithmetic");
const probes = [
  "language.Language",
  "api.Framework",
  "api.Pins",
  "recent.Recent",
  "memory.Storage",
].map(probe);
const ours = {
  t1: await probeCard([...probes, scripted]),
  t0: await probeCard([scripted], { protocol: "t0" }),
};
const theirs = {
  t1: await startJCardSim([arithmetic.aid, "probe.server", scripted.aid, extended.aid]),
  t0: await startJCardSim([scripted.aid, extended.aid], { protocol: "t0" }),
};
afterAll(() => Promise.all(Object.values(theirs).map((card) => card.close())));

/** jCardSim cannot be forked, so the applet is installed anew. */
async function both(applet, act, protocol = "t1") {
  const peer = theirs[protocol];
  await peer.install({ className: `probe.${applet.name}`, aid: applet.aid });
  expect(await applet.select(peer)).toBe("9000");
  const own = await act(await forkAndSelect(ours[protocol], applet.aid));
  return [own, await act(peer).catch((error) => error.message.replace(/.*: error /, ""))];
}

test.each([16, 32])("jCardSim has the same arithmetic in %i bits", async (bits) => {
  const [own, other] = await both(arithmetic, async (card) => {
    const responses = [];
    for (const { command } of arithmeticCommands(bits)) responses.push(await apdu(card, command));
    return responses;
  });
  expect(other).toEqual(own);
});

test("jCardSim differs in the cases that are listed, and in no other", async () => {
  const found = {};
  async function compare(rule, ...how) {
    const [own, other] = await both(...how);
    if (own !== other) found[rule] = other.replace(/(?<=\w{8})\w{40,}(?=\w{4})/, "..");
  }
  for (const applet of probes) {
    for (const { rule } of applet.cases)
      await compare(rule, applet, (card) => applet.run(card, rule));
  }
  for (const { name, protocol, applet, command, script } of APDU_SCRIPTS) {
    const act = async (card) => (await play(card, command, script)).join(" / ");
    await compare(name, applet, act, protocol);
  }
  expect(found).toEqual(Object.assign({}, ...Object.values(DIFFERENCES)));
});
