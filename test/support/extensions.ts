// Calls the methods of applet/src/test/java/probe/extensions/Extensions.java by name.
import { readFileSync } from "node:fs";
import { forkAndSelect, javaCard } from "./java.ts";

export const EXTENSIONS = "F00000780001";
/** A slot that nothing is put into. */
export const NULL = 9;

const SOURCE = new URL(
  "../../applet/src/test/java/probe/extensions/Extensions.java",
  import.meta.url,
);
const CASES = new Map(
  Array.from(
    readFileSync(SOURCE, "utf8").matchAll(/case (\d+):.*\/\/ (.*)/g),
    ([, number, name]) => [name, Number(number)],
  ),
);
const THROWN = [
  "TLV",
  "Util",
  "System",
  "Other",
  "Arithmetic",
  "OutOfBounds",
  "NullPointer",
  "Security",
];

/**
 * Gives what was thrown, such as "TLV 6". Otherwise it gives the result, and after it the array in
 * hex if that has changed. `to` is the slot of a new object.
 */
async function call(card, name, values = [], hex = "", { to = 1, aborted = false } = {}) {
  if (!CASES.has(name)) throw new Error(`the probe has no case "${name}"`);
  const shorts = Buffer.alloc(10);
  values.forEach((value, index) => shorts.writeUInt16BE(value & 0xffff, 2 * index));
  const bytes = Buffer.from(hex.replaceAll(" ", ""), "hex");
  const header = Buffer.of(0x80, aborted ? 0x12 : 0x10, CASES.get(name), to, 10 + bytes.length);
  const answer = Buffer.from(await card.transmit(Buffer.concat([header, shorts, bytes])));
  if (answer.length === 2) return `status ${answer.toString("hex")}`;
  const [kind, result, after] = [answer[0], answer.readInt16BE(1), answer.subarray(3, -2)];
  const changed = after.equals(bytes) ? "" : ` ${after.toString("hex").toUpperCase()}`;
  if (kind !== 0) return `${THROWN[kind - 1]}${result === 0 ? "" : ` ${result}`}${changed}`;
  return changed === "" ? result : `${result}${changed}`;
}

/** Gives each test of the file a new card with the probe, and a function that calls it. */
export function useExtensions() {
  let made;
  const run = (...parts) => call(run.card, ...parts);
  beforeAll(async () => (made = await javaCard(["probe.extensions"])));
  beforeEach(async () => (run.card = await forkAndSelect(made, EXTENSIONS)));
  return run;
}
