// The cases that any card with the probe can run, by subject. Each gets what `start` gives.
import { select } from "cardlet/host";
import { cases as aead } from "./cases/aead.ts";
import { cases as catalogue } from "./cases/catalogue.ts";
import { cases as ciphers } from "./cases/ciphers.ts";
import { cases as ec } from "./cases/ec.ts";
import { cases as keyless } from "./cases/keyless.ts";
import { cases as keys } from "./cases/keys.ts";
import { cases as macs } from "./cases/macs.ts";
import { cases as misuse } from "./cases/misuse.ts";
import { cases as oneShot } from "./cases/one-shot.ts";
import { cases as resets } from "./cases/resets.ts";
import { cases as rsaCiphers } from "./cases/rsa-ciphers.ts";
import { cases as rsaSignatures } from "./cases/rsa-signatures.ts";
import { hex } from "./numbers.js";
import { connect, PROBE } from "./probe.js";

export const CASES = {
  keyless,
  ciphers,
  aead,
  macs,
  rsaCiphers,
  rsaSignatures,
  ec,
  keys,
  misuse,
  oneShot,
  resets,
  catalogue,
};

/** Selects the probe and gives its API. `other` is the AID of any other applet on the card. */
export async function start(card, { other = "A000000151000000", used } = {}) {
  const selectProbe = () => select(card, hex(PROBE.applets.CryptoProbe));
  await selectProbe();
  const transmit = (command) => card.transmit(command);
  const deselect = async () => (await select(card, hex(other)), selectProbe());
  const restart = async () => (await card.reset(), selectProbe());
  return connect({ transmit, deselect, restart }, used);
}
