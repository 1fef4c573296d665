import { encodeTlv, toHex } from "cardlet/apdu";
import { EXTENSIONS, NULL, useExtensions } from "../../support/extensions.ts";
import { forkAndSelect } from "../../support/java.ts";

const run = useExtensions();
const [INVALID_PARAM, ILLEGAL_SIZE, EMPTY_TAG, EMPTY_TLV, MALFORMED_TAG, MALFORMED_TLV] = [
  1, 2, 3, 4, 5, 6,
].map((reason) => `TLV ${reason}`);
const NESTED = "7F210A" + "0101AA" + "3002" + "0500" + "0101BB";
const parse = (hex, to = 1) => run("TLV from bytes", [0, hex.length / 2], hex, { to });

async function bytesOf(slot) {
  const size = await run("TLV size", [slot]);
  return (await run("TLV toBytes", [slot, 0], "EE".repeat(size))).split(" ")[1];
}

test.each([
  ["encode tag", [0, 0, 30, 0], "EE", "1 1E"],
  ["encode tag", [1, 1, 31, 0], "EEEE", "2 7F1F"],
  ["encode tag", [2, 0, 128, 0], "EEEEEE", "3 9F8100"],
  ["encode tag", [3, 1, 32767, 0], "EEEEEEEE", "4 FF81FF7F"],
  ["encode tag", [4, 0, 1, 0], "EE", INVALID_PARAM],
  ["encode tag", [0, 0, -1, 0], "EE", INVALID_PARAM],
  ["size of tag bytes", [1], "005F2000", 2],
  ["size of tag bytes", [0], "9F02", MALFORMED_TAG],
  ["size of tag bytes", [0], "9F8001", MALFORMED_TAG],
  ["size of tag bytes", [0], "9F81", "OutOfBounds"],
  ["size of tag bytes", [0], "9F81818100", ILLEGAL_SIZE],
  ["number of tag bytes", [0], "DFFF7F", 0x3fff],
  ["number of tag bytes", [0], "DF828000", "TLV 9"],
  ["kind of tag bytes", [0], "A5", 0x0201],
  ["verify tag", [0], "9F7F", 1],
  ["verify tag", [0], "9F00", 0],
  ["verify tag", [1], "01", "OutOfBounds"],
  ["verify TLV", [0, 13], NESTED, 1],
  ["verify TLV", [0, 12], NESTED, 0],
  ["verify TLV", [0, 5], "30030102AA", 0],
  ["verify TLV", [0, 4], "0101AA02", 0],
  ["verify TLV", [0, 4], "30800000", 0],
  ["verify TLV", [0, 0], "0100", 0],
  ["verify TLV", [0, 3], "0100", "OutOfBounds"],
  ["copy tag", [0, 1], "5F2000", "2 5F5F20"],
  ["length in bytes", [0], "01820123", 0x123],
  ["length in bytes", [0], "01828000", "TLV 11"],
  ["getValueOffset", [1], "00018101AA", 4],
  ["getValueOffset", [0], "3000", MALFORMED_TLV],
  ["encode primitive", [0, 1, 2, 0], "04AABBEE", "4 0402AABB"],
  ["encode primitive", [0, 1, 1, 0], "30AAEE", MALFORMED_TAG],
  ["append value in bytes", [1, 0, 1], "770101AAEE", "4 770102AA77"],
  ["append value in bytes", [1, 0, 1], "770101AA", "OutOfBounds"],
  [
    "append value in bytes",
    [0, 0, 1],
    `017F${"AA".repeat(127)}EEEE`,
    `131 018180${"AA".repeat(127)}01`,
  ],
  ["append in bytes", [0, 2], "05003000EEEE", "4 050030020500"],
  ["append in bytes", [0, 2], "05000100EEEE", MALFORMED_TLV],
  ["find in bytes", [0, -1], NESTED, 3],
  ["find in bytes", [1, 0], `30${NESTED}`, 7],
  ["find in bytes", [1, 0], `05${NESTED}`, -1],
  ["find in bytes", [0, -1], "0100", MALFORMED_TLV],
  ["find next in bytes", [0, 3, 3], NESTED, 10],
  ["find next in bytes", [0, 3, -1], NESTED, 6],
  ["find next in bytes", [0, 10, -1], NESTED, -1],
  ["find next in bytes", [0, 4, -1], NESTED, INVALID_PARAM],
  ["new primitive", [-1], "", INVALID_PARAM],
  ["new constructed", [-1], "", INVALID_PARAM],
])("%s %j of '%s' gives %s", async (name, values, bytes, expected) => {
  expect(await run(name, values, bytes)).toBe(expected);
});

test("a tag is empty until it is set, and keeps to its kind", async () => {
  await run("new tag", [1]);
  for (const name of ["tag size", "tag number", "tag kind", "tag toBytes"])
    expect(await run(name, [1])).toBe(EMPTY_TAG);
  expect(await run("init tag from bytes", [1, 0], "5F21")).toBe(MALFORMED_TAG);
  await run("init constructed tag", [1, 1, 0x21]);
  expect([
    await run("tag size", [1]),
    await run("tag number", [1]),
    await run("tag kind", [1]),
  ]).toEqual([2, 0x21, 0x0101]);
  await run("tag from bytes", [0], "7F21", { to: 2 });
  expect([await run("tag equals", [1, 2]), await run("tag equals", [1, NULL])]).toEqual([1, 0]);
  await run("init tag from bytes", [2, 0], "30");
  expect([await run("tag equals", [1, 2]), await run("tag toBytes", [2, 0], "EE")]).toEqual([
    0,
    "1 30",
  ]);
});

test.each([
  ["new primitive", "3000"],
  ["new constructed", "0100"],
])("a %s is empty, and takes no %s", async (make, other) => {
  await run(make, [1]);
  expect(await run("init TLV from bytes", [1, 0, 2], other)).toBe(MALFORMED_TLV);
  for (const name of ["TLV size", "getLength", "getTag", "TLV toBytes"])
    expect(await run(name, [1])).toBe(EMPTY_TLV);
});

test("a primitive grows past its capacity, and follows its tag object", async () => {
  await run("new primitive", [1]);
  expect(await run("appendValue", [1, 0, 1], "AA")).toBe(EMPTY_TLV);
  await run("tag from bytes", [0], "04", { to: 2 });
  expect(await run("init primitive", [1, 2, 0, 1], "AA")).toBe(3);
  expect(await run("appendValue", [1, 0, 200], "BB".repeat(200))).toBe(204);
  expect(await run("appendValue", [1, 0, 100], "CC".repeat(100))).toBe(305);
  expect([
    await run("replaceValue", [1, 0, 2], "1122"),
    await run("getValue", [1, 1], "EEEEEE"),
  ]).toEqual([4, "2 EE1122"]);
  await run("init primitive tag", [2, 1, 0x20]);
  expect(await bytesOf(1)).toBe("5F20021122");
});

test("a parsed tree can be searched, and shows a change to a child, also after a reset", async () => {
  await parse(NESTED);
  expect([await bytesOf(1), await run("getLength", [1])]).toEqual([NESTED, 10]);
  await run("find", [1, NULL], "", { to: 2 });
  await run("getTag", [2], "", { to: 3 });
  await run("findNext", [1, 3, 2, 1], "", { to: 4 });
  expect(await run("findNext", [1, 3, 4, 1], "", { to: 5 })).toBe(0);
  await run("appendValue", [4, 0, 1], "CC");
  run.card = await forkAndSelect(run.card, EXTENSIONS);
  expect(await bytesOf(1)).toBe("7F210B0101AA300205000102BBCC");
});

test("a child can be there twice, and is deleted by its occurrence", async () => {
  await run("new constructed", [0]);
  await run("tag from bytes", [0], "E3", { to: 2 });
  await parse("0500", 3);
  await parse("0600", 4);
  expect(await run("init with child", [1, 2, 3])).toBe(4);
  expect([await run("append", [1, 4]), await run("append", [1, 3])]).toEqual([6, 8]);
  for (const occurrence of [0, 3])
    expect(await run("delete", [1, 3, occurrence])).toBe(INVALID_PARAM);
  expect([await run("delete", [1, NULL, 1]), await run("delete", [1, 3, 2])]).toEqual([
    "NullPointer",
    6,
  ]);
  expect(await bytesOf(1)).toBe("E30405000600");
  expect(await run("init with value", [1, 2, 0, 5], "0101AA3000")).toBe(7);
  expect(await run("init with value", [1, 2, 0, 2], "0101")).toBe(MALFORMED_TLV);
});

test("a tree takes neither itself, nor an ancestor, nor an empty object", async () => {
  await parse("30023000");
  await run("find", [1, NULL], "", { to: 2 });
  await run("new primitive", [0], "", { to: 3 });
  expect([await run("append", [1, 1]), await run("append", [2, 1])]).toEqual([
    INVALID_PARAM,
    INVALID_PARAM,
  ]);
  expect([await run("append", [2, 3]), await bytesOf(1)]).toEqual([EMPTY_TLV, "30023000"]);
});

test("a tree cannot grow past 32767 bytes", async () => {
  await parse("3000");
  await parse(toHex(encodeTlv(0x04, new Uint8Array(237))), 2);
  for (let count = 0; count < 136; count++) await run("append", [1, 2]);
  expect([await run("append", [1, 2]), await run("TLV size", [1])]).toEqual([
    "TLV 10",
    4 + 136 * 240,
  ]);
});

test("an aborted transaction takes a change back, and what a tree drops is deleted", async () => {
  await parse(NESTED);
  await run("init TLV from bytes", [1, 0, 2], "3000", { aborted: true });
  expect(await bytesOf(1)).toBe(NESTED);
  const free = [];
  await run("new bytes", [32000], "", { to: 2 });
  await run("new bytes", [32000], "", { to: 3 });
  await run("new bytes", [32000], "", { to: 4 });
  for (let round = 0; round < 2; round++) {
    await run("init TLV from bytes", [1, 0, 13], NESTED);
    free.push(await run("free memory"));
  }
  expect(free[0]).toBeLessThan(0x7fff);
  expect(free[1]).toBe(free[0]);
});
