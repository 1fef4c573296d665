import { NULL, useExtensions } from "../../support/extensions.ts";

const run = useExtensions();
const [BCD, HEX] = [1, 2];
const apply = (name, hex, format = HEX) => run(name, [1, 0, hex.length / 2, format], hex);
const value = () => run("number toBytes", [1, 0, 3, HEX], "EEEEEE");

test.each([
  ["convertToHex", [0, 3, 1], "065535", "2 06FFFF"],
  ["convertToHex", [0, 2, 2], "0000EE", "1 000000"],
  ["convertToHex", [0, 1, 0], "9A", "Arithmetic"],
  ["convertToHex", [0, 0, 0], "99", "Arithmetic"],
  ["convertToHex", [0, -1, 0], "99", "OutOfBounds"],
  ["convertToBCD", [0, 2, 0], "FFFFEE", "3 065535"],
  ["convertToBCD", [0, 2, 0], "FFFF", "OutOfBounds"],
  ["convertToBCD", [0, 8, 0], `${"FF".repeat(8)}EEEE`, "10 18446744073709551615"],
  ["isBCDFormat", [0, 2], "0199", 1],
  ["isBCDFormat", [0, 2], "01A9", 0],
  ["isBCDFormat", [0, 0], "01", "Arithmetic"],
  ["parity", [1, 4, 0], "000003FE80", "0 000102FE80"],
  ["parity", [0, 4, 1], "0102FE80", "0 0003FF81"],
  ["parity", [1, 2, 1], "0101", "OutOfBounds"],
  ["getMaxBytesSupported", [0], "", 256],
  ["getMaxBytesSupported", [1], "", 256],
  ["new number", [0], "", "Arithmetic"],
  ["new number", [256], "", 1],
  ["new number", [257], "", "Arithmetic"],
])("%s %j of '%s' gives %s", async (name, values, bytes, expected) => {
  expect(await run(name, values, bytes)).toBe(expected);
});

describe("a BigNumber of two bytes that holds 255", () => {
  beforeEach(async () => {
    await run("new number", [2]);
    await apply("init number", "0255", BCD);
  });

  test.each([
    ["add", "FF00", HEX, "00FFFF"],
    ["add", "10", BCD, "000109"],
    ["subtract", "000000FF", HEX, "000000"],
    ["multiply", "0257", BCD, "00FFFF"],
  ])("%s %s in format %i gives %s", async (name, operand, format, result) => {
    expect([await apply(name, operand, format), await value()]).toEqual([0, `0 ${result}`]);
  });

  test.each([
    ["add", "FF01", HEX],
    ["subtract", "0100", HEX],
    ["multiply", "0258", BCD],
    ["init number", "010000", HEX],
    ["init number", "1A", BCD],
    ["add", "01", 3],
    ["add", "", HEX],
    ["setMaximum", "FE", HEX],
    ["setMaximum", "010000", HEX],
  ])("%s '%s' in format %i is refused, and changes nothing", async (name, operand, format) => {
    expect([await apply(name, operand, format), await value()]).toEqual(["Arithmetic", "0 0000FF"]);
  });

  test("keeps to its maximum", async () => {
    await apply("setMaximum", "0256", BCD);
    expect([await apply("add", "01"), await apply("add", "01")]).toEqual([0, "Arithmetic"]);
  });

  test("compares with bytes and with another", async () => {
    const results = [];
    for (const operand of ["FE", "00FF", "FF0000"])
      results.push(await apply("compareTo bytes", operand));
    expect(results).toEqual([1, 0, -1]);
    await run("new number", [8], "", { to: 2 });
    expect([
      await run("compareTo number", [2, 1]),
      await run("compareTo number", [1, NULL]),
    ]).toEqual([-1, "NullPointer"]);
  });

  test("is written right-justified, if there is room", async () => {
    expect([await run("getByteLength", [1, BCD]), await run("getByteLength", [1, HEX])]).toEqual([
      2, 1,
    ]);
    expect(await run("number toBytes", [1, 0, 3, BCD], "EEEEEE")).toBe("0 000255");
    expect(await run("number toBytes", [1, 0, 1, BCD], "EE")).toBe("Arithmetic");
    expect(await run("number toBytes", [1, 0, 2, HEX], "EE")).toBe("OutOfBounds");
  });

  test("takes part in a transaction", async () => {
    await run("reset number", [1], "", { aborted: true });
    expect(await value()).toBe("0 0000FF");
    await run("reset number", [1]);
    expect(await value()).toBe("0 000000");
  });
});
