import { fromHex, toHex } from "cardlet/apdu";
import { createCard } from "cardlet/card";
import { testKeys } from "cardlet/host";
import { parseCapFile } from "../../../src/cap/archive.ts";
import { readKeyInformation } from "../../../src/host/clients/security-domain-info.ts";
import { readRegistry } from "../../../src/host/clients/security-domain-status.ts";
import { SecurityDomain } from "../../../src/host/clients/security-domain.ts";
import { capArchive } from "../../support/cap.ts";
import { recording } from "../../support/cards.ts";

const answering = (answer) => ({ transmit: async (command) => fromHex(answer(toHex(command))) });

test.each(["s8", "s16"])("every LOAD block fits a short command in mode %s", async (mode) => {
  const card = recording(createCard({ securityDomain: { mode } }));
  const domain = await SecurityDomain.open(card, { keys: testKeys() });
  const cap = parseCapFile(capArchive({ size: 3000 }));
  await domain.load(cap);
  expect(Math.max(...card.log.map(({ command }) => command.length / 2))).toBeLessThanOrEqual(261);
  expect((await domain.list()).at(-1)).toMatchObject({
    aid: cap.aid,
    version: "1.3",
    modules: cap.applets,
  });
});

test("a listing longer than one response is read whole", async () => {
  const domain = await SecurityDomain.open(createCard(), { keys: testKeys() });
  const before = (await domain.list()).length;
  for (let i = 10; i < 22; i++)
    await domain.load(parseCapFile(capArchive({ aid: `A0000000${i}`, size: 1 })));
  expect(await domain.list()).toHaveLength(before + 12);
});

test("a card without the tagged format or modules is listed in the older way", async () => {
  const answers = { 8000: "05A000000003019E9000", 4000: "6A88", 2000: "05A00000006201009000" };
  const entries = await readRegistry(
    answering((command) => answers[command.slice(4, 8)] ?? "6A86"),
  );
  expect(entries.map(({ kind, aid }) => `${kind} ${toHex(aid)}`)).toEqual([
    "issuer-domain A000000003",
    "package A000000062",
  ]);
});

test("a listing that never ends is cut off", async () => {
  await expect(readRegistry(answering(() => "6310"))).rejects.toThrow("did not end");
});

test("key information is read in the basic and the extended format", async () => {
  const keys = await readKeyInformation(
    answering(() => "E012C00401018820C00A0120FF800010010001009000"),
  );
  expect(keys).toEqual([
    { version: 0x01, id: 1, type: 0x88, length: 32 },
    { version: 0x20, id: 1, type: 0x80, length: 16 },
  ]);
});

test.each([
  [
    "without the present DEK",
    { ...testKeys(), dek: undefined },
    { keys: testKeys() },
    "without their DEK",
  ],
  ["without a new DEK", testKeys(), { keys: { ...testKeys(), dek: undefined } }, "no DEK"],
  ["to version FF", testKeys(), { keys: testKeys(), version: 0xff }, "01 to 7F"],
])("PUT KEY %s is refused before it is sent", async (_, keys, change, words) => {
  const card = recording(createCard());
  const domain = await SecurityDomain.open(card, { keys });
  await expect(domain.putKey(change)).rejects.toThrow(words);
  expect(card.log.filter(({ command }) => command.startsWith("84D8"))).toEqual([]);
});
