import { fromHex, toHex } from "cardlet/apdu";
import { readFileSync } from "node:fs";
import { parseCapFile, SecurityDomain, testKeys } from "cardlet/host";
import { apdu } from "./cards.ts";
import { capOf, javaCard, selectCommand } from "./java.ts";

export const [PACKAGE, PROBE, ANSWERING] = ["F000006700", "F00000670001", "F00000670002"];
export const DOMAIN = "A000000151000000";
/** An instance of the probe with every privilege that the card grants, except Card Reset. */
export const TRUSTED = "F00000670003";

export const lv = (hex) => toHex(Uint8Array.of(hex.length / 2)) + hex;
export const openDomain = (card) => SecurityDomain.open(card, { keys: testKeys() });

export async function installProbe(card, instance, privileges) {
  const domain = await openDomain(card);
  await domain.install({
    package: fromHex(PACKAGE),
    applet: fromHex(PROBE),
    instance: fromHex(instance),
    privileges: fromHex(privileges),
  });
}

/** Loads the probe's package with each `from` in its bytes replaced by `to`. */
export async function loadChanged(card, from, to) {
  const cap = parseCapFile(readFileSync(capOf("probe.gp")));
  expect(toHex(cap.code)).toContain(from);
  const change = (bytes) => fromHex(toHex(bytes).replaceAll(from, to));
  const domain = await openDomain(card);
  await domain.load({ ...cap, aid: change(cap.aid), code: change(cap.code) });
  return domain;
}

export async function probeCard(options) {
  const card = await javaCard(["probe.gp"], options);
  await installProbe(card, TRUSTED, "1A0C00");
  return card;
}

/** Sends the probe INS, P1 and P2, with any data. Gives the answer's data, or the error's status. */
export async function ask(card, header, data = "") {
  const answer = await apdu(card, `80${header}${data && lv(data)}`);
  return answer.endsWith("9000") ? answer.slice(0, -4) : answer;
}

export const select = async (card, aid, cla) =>
  (await apdu(card, selectCommand(aid, cla))).slice(-4);

/** The life cycle state that GET STATUS gives. It leaves the security domain selected. */
export async function listedState(card, aid) {
  const entries = await (await openDomain(card)).list();
  return entries.find((entry) => toHex(entry.aid) === aid).state;
}
