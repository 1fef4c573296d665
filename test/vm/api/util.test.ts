import { EXTENSIONS, NULL, useExtensions } from "../../support/extensions.ts";
import { forkAndSelect } from "../../support/java.ts";

const run = useExtensions();
const [BYTES, SHORTS, INTS, BOOLEANS, OBJECT] = [0, 1, 2, 3, 4];
const DATA = "8001FF02F3040506";
const ZEROS = "00".repeat(8);
const dump = (slot, length) => run("repack", [slot, 0, length, BYTES, 0], ZEROS);

beforeEach(async () => {
  await run("new shorts", [4], "", { to: SHORTS });
  await run("new ints", [2, 1], "", { to: INTS });
  await run("new booleans", [4], "", { to: BOOLEANS });
  await run("new tag", [0], "", { to: OBJECT });
});

test.each(["repack", "repack non-atomic"])(
  "%s puts the high byte first, between all three types",
  async (repack) => {
    expect(await run(repack, [BYTES, 0, 8, SHORTS, 0], DATA)).toBe(4);
    expect([await run("short at", [SHORTS, 0]), await run("short at", [SHORTS, 1])]).toEqual([
      -0x7fff, -0xfe,
    ]);
    expect(await run(repack, [SHORTS, 2, 2, INTS, 1])).toBe(2);
    expect(await run("setInt", [INTS, 1, 4], ZEROS)).toBe("8 00000000F3040506");
    expect(await run(repack, [INTS, 1, 1, SHORTS, 0])).toBe(2);
    expect(await dump(SHORTS, 4)).toBe("8 F3040506F3040506");
  },
);

test.each([
  ["repack", [BYTES, 0, 4, BYTES, 1], "5 808001FF02040506"],
  ["repack", [BYTES, 0, 3, SHORTS, 0], "Util 1"],
  ["repack", [SHORTS, 0, 1, INTS, 0], "Util 1"],
  ["repack", [BOOLEANS, 0, 1, BYTES, 0], "Util 1"],
  ["repack", [BYTES, 0, 1, OBJECT, 0], "Util 1"],
  ["repack", [NULL, 0, 1, BYTES, 0], "NullPointer"],
  ["repack", [SHORTS, 0, 4, BYTES, 1], "OutOfBounds"],
  ["repack", [BYTES, 0, -2, SHORTS, 0], "OutOfBounds"],
  ["fill", [BYTES, 1, 2, BYTES, 0], "3 80808002F3040506"],
  ["fill non-atomic", [BYTES, 7, 1, BYTES, 2], "8 8001FF02F30405FF"],
  ["fill", [SHORTS, 0, 2, BYTES, 0], "Util 2"],
  ["fill", [BYTES, 0, 2, BYTES, 8], "OutOfBounds"],
  ["compare", [BYTES, 0, BYTES, 1, 2], -1],
  ["compare", [BYTES, 1, BYTES, 2, 2], 1],
  ["compare", [SHORTS, 0, SHORTS, 2, 2], 0],
  ["compare", [SHORTS, 0, INTS, 0, 1], "Util 2"],
  ["compare", [SHORTS, 0, SHORTS, 3, 2], "OutOfBounds"],
  ["find element", [BYTES, 1, 4], 4],
  ["find element", [BYTES, 5, 4], -1],
  ["find element", [BYTES, 8, 0], -1],
  ["find element", [BYTES, 9, 0], "OutOfBounds"],
  ["find element", [INTS, 0, 5], "OutOfBounds"],
  ["getInt divided", [0, -0x8000], (((0x8001ff02 | 0) / -0x8000) << 16) >> 16],
  ["getInt divided", [5, 1], "OutOfBounds"],
  ["makeInt of shorts", [-2, -3], "4 FFFEFFFDF3040506"],
  ["makeInt of bytes", [-1, 2, -3, 4], "4 FF02FD04F3040506"],
  ["setInt", [INTS, 0, 5], "OutOfBounds"],
  ["new ints", [1, 0], "System 1"],
])("%s %j gives %s", async (name, values, expected) => {
  expect(await run(name, values, DATA)).toBe(expected);
});

test("wide elements are found and compared with their sign", async () => {
  await run("repack", [BYTES, 0, 8, INTS, 0], "7FFFFFFF80000000");
  expect(await run("find element", [INTS, 0, 0], "80000000")).toBe(1);
  expect(await run("compare", [INTS, 0, INTS, 1, 1])).toBe(1);
});

test.each([
  ["repack", [BYTES, 0, 2, SHORTS, 1], 0],
  ["repack non-atomic", [BYTES, 0, 2, SHORTS, 1], 7],
  ["fill", [SHORTS, 1, 1, SHORTS, 0], 0],
  ["fill non-atomic", [SHORTS, 1, 1, SHORTS, 0], 7],
])("after an aborted %s %j the element is %i", async (name, values, expected) => {
  await run("repack", [BYTES, 0, 2, SHORTS, 0], "0007");
  await run(name, values, "0007", { aborted: true });
  expect(await run("short at", [SHORTS, 1])).toBe(expected);
});

test("a reset clears a transient int array", async () => {
  await run("repack", [BYTES, 0, 8, INTS, 0], DATA);
  run.card = await forkAndSelect(run.card, EXTENSIONS);
  expect(await dump(INTS, 2)).toBe(8);
});
