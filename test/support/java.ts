import { toHex } from "cardlet/apdu";
import { createCard } from "cardlet/card";
import { installCap } from "cardlet/host";
import { capSources } from "../../applet/cap-sources.js";
import { apdu } from "./cards.ts";

const sources = new Map(capSources().map((source) => [source.package, source]));

/** The committed CAP file of one of our Java packages. */
export const capOf = (name) => sources.get(name).output;

export const selectCommand = (aid, cla = "00") =>
  `${cla}A40400${toHex(Uint8Array.of(aid.length / 2))}${aid}`;

/** An empty card with these packages of ours installed. `faults` has what it has reported. */
export async function javaCard(packages, options = {}) {
  const faults = [];
  const card = createCard({ empty: true, onFault: (error) => faults.push(error), ...options });
  for (const name of packages) await installCap(card, capOf(name));
  return Object.assign(card, { faults });
}

/** A fork of `card` with the applet `aid` selected. It reports into the same `faults`, emptied. */
export async function forkAndSelect(card, aid) {
  card.faults.length = 0;
  const fork = Object.assign(card.fork(), { faults: card.faults });
  expect(await apdu(fork, selectCommand(aid))).toMatch(/9000$/);
  return fork;
}

/** The commands of examples/java-applet/Purse.java. */
export const PURSE = {
  aid: "F0707572736501",
  select: selectCommand("F0707572736501"),
  read: "8002000004",
  payTen: "80040A00",
};
