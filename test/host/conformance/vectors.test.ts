import { readFileSync } from "node:fs";
import { join } from "node:path";
import { toHex } from "cardlet/apdu";
import { createCard } from "cardlet/card";
import { loadVectors, runConformance } from "cardlet/host";
import { EidIns } from "../../../src/apdu/command-sets/eid.ts";
import { KeysetIns } from "../../../src/apdu/command-sets/keyset.ts";
import { MobileIdIns } from "../../../src/apdu/command-sets/mobile-id.ts";
import { GpIns } from "../../../src/apdu/command-sets/security-domain.ts";
import { U2fIns } from "../../../src/apdu/command-sets/u2f.ts";
import { ROOT } from "../../support/cli.ts";
import { anchorOf } from "../../support/docs.ts";
import { factory } from "../../support/eid.ts";
import { glassCard, world } from "../../support/keysets.ts";

const vectors = loadVectors();
const failures = ({ results }) => results.filter(({ outcome }) => outcome === "failed");

test("the simulated card passes every vector, with one set of options or another", async () => {
  const report = await runConformance(createCard(), { vectors, destructive: true });
  expect(failures(report)).toEqual([]);
  expect(report.passed).toBeGreaterThanOrEqual(300);

  // What one card skips, a card with other options passes.
  const skipped = report.results
    .filter(({ outcome }) => outcome === "skipped")
    .map(({ name }) => name);
  const reports = [report];
  for (const options of [
    { securityDomain: { mode: "s16", keyVersion: 1 } },
    { securityDomain: { challenge: "pseudo-random" }, userPresence: false },
  ]) {
    const filter = ({ name }) => skipped.includes(name);
    reports.push(await runConformance(createCard(options), { vectors, destructive: true, filter }));
  }
  expect(reports.flatMap(failures)).toEqual([]);
  const passed = reports.flatMap(({ results }) =>
    results.filter(({ outcome }) => outcome === "passed"),
  );
  const names = new Set(passed.map(({ name }) => name));
  expect(skipped.filter((name) => !names.has(name))).toEqual([]);
});

test("without destructive, no card is changed or asked to authenticate anyone", async () => {
  const w = await world();
  const holder = await (await factory()).holder();
  await holder.serviceEnroll("shop", new Uint8Array(32));
  const tokens = [await w.issued(), await w.personalized()].map(({ card }) => card);
  for (const card of [glassCard(), holder.card, ...tokens]) {
    const [writes, sent] = [card.writes, []];
    const watched = {
      reset: () => card.reset(),
      transmit: (apdu) => (sent.push(toHex(apdu)), card.transmit(apdu)),
    };
    const report = await runConformance(watched, { vectors });
    expect(failures(report)).toEqual([]);
    expect(Math.min(report.passed, report.skipped)).toBeGreaterThan(20);
    expect(card.writes).toBe(writes);
    expect(sent.filter((hex) => /^8.(50|82)/.test(hex))).toEqual([]);
  }
});

/** A page's sections by their anchors. */
function sections(page) {
  const parts = readFileSync(join(ROOT, "docs", page), "utf8")
    .split(/^#+ /m)
    .slice(1);
  return new Map(parts.map((text) => [anchorOf(text.split("\n")[0]), text]));
}

test("each vector has a name of its own, and a rule that is a section of the docs", () => {
  const names = vectors.map(({ topic, name }) => `${topic}: ${name}`);
  expect(names.filter((name, i) => names.indexOf(name) !== i || /\{\w+\}/.test(name))).toEqual([]);
  const rules = [...new Set(vectors.map(({ rule }) => rule))].map((rule) => rule.split("#"));
  expect(rules.filter(([page, anchor]) => !sections(page).has(anchor))).toEqual([]);
});

describe.each([
  ["security-domain", "security-domain.md", GpIns],
  ["keyset", "keyset-applet.md", KeysetIns],
  ["eid", "eid-applet.md", EidIns],
  ["u2f", "u2f-applet.md", U2fIns],
  ["mobile-id", "mobile-id-applet.md", MobileIdIns],
])("the vectors of %s", (prefix, page, instructions) => {
  // Only a vector's own steps count, not those that set its state up.
  const steps = vectors
    .filter(({ topic }) => topic.startsWith(prefix))
    .flatMap((vector) => vector.steps)
    .filter(({ status }) => status !== undefined)
    .map(({ written, status }) => {
      const header = (written.send ?? written.secure ?? written.raw ?? "").replaceAll(" ", "");
      return { ins: Number(`0x${header.slice(2, 4)}`), status };
    });
  const squeezed = (name) => name.toLowerCase().replace(/[-_]/g, "");
  const insOf = (anchor) =>
    Object.entries(instructions).find(([name]) => squeezed(name) === squeezed(anchor))?.[1];

  test("send every instruction with success and with a refusal", () => {
    // Only a Java applet takes STORE DATA, and the vectors load none: see personalization.test.ts.
    const has = (ins, ok) =>
      (ok && instructions === GpIns && ins === GpIns.StoreData) ||
      steps.some((step) => step.ins === ins && (step.status === "9000") === ok);
    expect(
      Object.entries(instructions).filter(([, ins]) => !has(ins, true) || !has(ins, false)),
    ).toEqual([]);
  });

  test("expect every documented status word, from the command that it is documented for", () => {
    const documented = [...sections(page)].flatMap(([anchor, text]) =>
      Array.from(text.matchAll(/`(6[3-9A-F][0-9A-F][0-9A-Fx])`/g), ([, sw]) => [anchor, sw]),
    );
    // 6Cxx belongs to T=0, below the applet, and the runner follows it.
    const ofApplet = documented.filter(
      ([, sw]) => !sw.startsWith("6C") || page === "security-domain.md",
    );
    expect(documented.length).toBeGreaterThan(5);
    const covered = ([anchor, sw]) =>
      steps.some(
        ({ ins, status }) =>
          status.startsWith(sw.replace("x", "")) && [undefined, ins].includes(insOf(anchor)),
      );
    expect(ofApplet.filter((entry) => !covered(entry))).toEqual([]);
  });
});
