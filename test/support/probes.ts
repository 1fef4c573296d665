// Running the cases of the probe applets. applet/src/test/java/probe/base/Probe.java has their form.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { capSources } from "../../applet/cap-sources.js";
import { apdu } from "./cards.ts";
import { forkAndSelect, javaCard, selectCommand } from "./java.ts";

/** In the order in which Probe.java numbers them. */
const EXCEPTIONS = [
  ...["Arithmetic", "ArrayIndexOutOfBounds", "ArrayStore", "ClassCast", "NegativeArraySize"],
  ...["NullPointer", "Security", "APDU", "ISO", "PIN", "System", "Transaction", "User"],
  ...["CardRuntime", "Card", "Other"],
];

const sources = new Map(capSources().map((source) => [source.package, source]));

export const byte = (value) => (value & 0xff).toString(16).padStart(2, "0").toUpperCase();

/** These packages, each after those that it imports. */
export function withImports(...names) {
  const all = names.flatMap((name) => [...withImports(...sources.get(name).imports), name]);
  return [...new Set(all)];
}

/** An applet, such as "firewall.Client". */
export function probe(name) {
  const [folder, className] = name.split(".");
  const source = sources.get(`probe.${folder}`);
  const file = source.files.find((path) => basename(path) === `${className}.java`);
  const text = readFileSync(file, "utf8");
  const all = [...text.matchAll(/((?:^ +\/\/.*\n)+) +case (\d+):/gm)].map(([, comment, number]) => {
    const [rule, expected] = comment.replace(/\s*\/\/\s*/g, " ").split("=>");
    return { rule: rule.trim(), expected: expected?.trim(), number: Number(number) };
  });
  const cases = all.filter(({ expected }) => expected !== undefined);
  if (cases.length !== text.split("=>").length - 1) throw new Error(`${name} has a stray "=>"`);
  const numberOf = (rule) => byte(all.find((step) => step.rule === rule).number);
  const command = (rule, argument = 0, cla = "80") =>
    `${cla}10${numberOf(rule)}${byte(argument)}00`;
  return {
    name,
    package: source.package,
    packageAid: source.aid,
    aid: source.applets[className],
    cases,
    command,
    /** The number of a case, in hex. */
    numberOf,
    select: (card, cla) => apdu(card, selectCommand(source.applets[className], cla)),
    /** Runs a case on a card that has the applet selected, and gives its notes. */
    run: async (card, ...step) => readNotes(await apdu(card, command(...step))),
  };
}

/** A status word other than 9000 is the last note. */
export function readNotes(response) {
  const notes = (response.slice(0, -4).match(/.{6}/g) ?? []).map((note) => {
    const bytes = Buffer.from(note, "hex");
    const [kind, value] = [bytes[0], bytes.readInt16BE(1)];
    if (kind < 2) return kind === 0 ? value : value === 1;
    return `${EXCEPTIONS[kind - 2]}Exception${value === 0 ? "" : `(${value})`}`;
  });
  return [...notes, ...(response.endsWith("9000") ? [] : [response.slice(-4)])].join(", ");
}

/** A card with the packages of these probes, and those that they import. */
export const probeCard = (probes, options) =>
  javaCard(withImports(...probes.map((applet) => applet.package)), options);

/** Makes a test of each case, on its own fork of `card`. */
export function testCases(card, applet) {
  test.each(applet.cases.map(({ rule, expected }) => [rule, expected]))(
    "%s",
    async (rule, expected) => {
      expect(await applet.run(await forkAndSelect(card, applet.aid), rule)).toBe(expected);
      expect(card.faults).toEqual([]);
    },
  );
}

/**
 * Cuts the power after each number of writes that `act` makes, up to all of them, each time on a new
 * fork with `applet` selected. Gives what `look` finds after each.
 */
export async function afterEachCut(card, applet, act, look) {
  const whole = await forkAndSelect(card, applet.aid);
  const before = whole.writes;
  await act(whole);
  const found = [];
  for (let writes = 0; writes <= whole.writes - before; writes++) {
    const fork = await forkAndSelect(card, applet.aid);
    fork.cutPowerAfter(writes);
    await expect(act(fork)).rejects.toMatchObject({ code: "card-removed" });
    fork.reset();
    await applet.select(fork);
    found.push(await look(fork));
  }
  return found;
}
