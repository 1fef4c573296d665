// Bytecode that no compiler of today produces: rare instructions, ill-typed code and runaways.
import { installCap } from "cardlet/host";
import { ASSEMBLED_AID, assembledCap } from "../../support/assembler.ts";
import { apdu } from "../../support/cards.ts";
import { javaCard, selectCommand } from "../../support/java.ts";

const SELECT = selectCommand(ASSEMBLED_AID);

async function cardWith(body, options) {
  const card = await javaCard([]);
  await installCap(card, assembledCap(body, options));
  return card;
}

const answer = async (body, options) => apdu(await cardWith(body, options), SELECT);

/** Leaves the top `count` shorts as the hexadecimal digits of one, the deepest first. */
const digits = (count) =>
  Array.from({ length: count - 1 }, (_, n) => `swap_x 17; bspush ${4 * n + 4}; sshl; sor`).join(
    ";",
  );

describe("rare instructions", () => {
  test.each([
    ["nop does nothing", "sconst_5; nop", "0005"],
    ["pop2 drops two shorts", "sconst_1; sconst_2; sconst_3; pop2", "0001"],
    ["swap_x swaps two words", "sconst_1; sconst_2; swap_x 17; ssub", "0001"],
    [
      "swap_x swaps two words with one",
      `sconst_1; sconst_2; sconst_3; swap_x 33; ${digits(3)}`,
      "0231",
    ],
    [
      "swap_x swaps one word with two",
      `sconst_1; sconst_2; sconst_3; swap_x 18; ${digits(3)}`,
      "0312",
    ],
    [
      "swap_x moves an int whole",
      "iipush 65537; sconst_2; swap_x 18; bipush 16; ishr; i2s; sadd",
      "0003",
    ],
    ["swap_x moves a reference", "sconst_1; aload_0; swap_x 17; baload", "FFA4"],
    ["dup_x copies to the top", `sconst_1; sconst_2; dup_x 32; ${digits(4)}`, "1212"],
    ["dup_x copies down", `sconst_1; sconst_2; sconst_3; dup_x 19; ${digits(4)}`, "3123"],
    ["sinc_w takes a wide amount", "sconst_1; sstore_2; sinc_w 2 -300; sload_2", "FED5"],
    [
      "iinc takes a signed amount",
      "iconst_0; istore_2; iinc 2 -1; iload_2; bipush 20; iushr; i2s",
      "0FFF",
    ],
    ["iinc_w takes a wide amount", "iconst_1; istore_2; iinc_w 2 300; iload_2; i2s", "012D"],
    ["sushr shifts the short as an int", "sconst_m1; bspush 20; sushr", "0FFF"],
    ["a local may change its kind", "aload_0; astore_2; sconst_4; sstore_2; sload_2", "0004"],
    [
      "a value on the stack outlives its local",
      "sconst_1; sstore_2; sload_2; sinc 2 4; sload_2; ssub",
      "FFFC",
    ],
  ])("%s", async (_, code, result) => {
    expect(await answer(`${code}; sreturn`)).toBe(`${result}9000`);
  });

  test("a subroutine returns to each of its callers, also from inside another", async () => {
    const code = `sconst_0; sstore_2; jsr outer; jsr inner; jsr outer; sload_2; sreturn;
      outer: astore_3; sinc 2 16; jsr inner; ret 3;
      inner: astore 4; sinc 2 1; ret 4`;
    expect(await answer(code)).toBe("00239000");
  });

  test("a finally block as old compilers wrote it runs before the exception goes on", async () => {
    const code = `sconst_0; sstore_2; try: sconst_1; sconst_0; sdiv; sreturn;
      any: astore_3; jsr final; aload_3; athrow;
      final: astore 4; sinc 2 7; ret 4;
      caught: pop; sload_2; sreturn`;
    const handlers = [
      ["try", "any", "any"],
      ["try", "final", "caught", "Throwable"],
    ];
    expect(await answer(code, { handlers })).toBe("00079000");
  });
});

describe("ill-typed code answers 6F00, and names its fault", () => {
  const RESULT = "sconst_0; sreturn";
  test.each([
    ["a number as an array", "sconst_1; sconst_0; baload; sreturn", /wrong kind/],
    ["a reference as a number", "aload_0; sreturn", /wrong kind/],
    ["a reference read as a number from a local", "sload_0; sreturn", /local 0/],
    ["a local that was never set", "sload_3; sreturn", /local 3/],
    [
      "a local with two kinds where paths meet",
      "sconst_0; ifeq on; sconst_1; sstore_0; on: aload_0; arraylength; sreturn",
      /local 0/,
    ],
    [
      "a local whose kind a later turn changes",
      "again: aload_0; pop; sconst_1; sstore_0; goto again; sreturn",
      /returns another|local 0/,
    ],
    ["a local past the last", `sconst_1; sstore 10; ${RESULT}`, /last local/],
    ["half of an int", "iconst_1; sreturn", /splits an int/],
    [
      "an int whose half was overwritten",
      "iconst_1; istore_2; sconst_0; sstore_3; iload_2; i2s; sreturn",
      /local 2/,
    ],
    ["an empty stack", "sreturn", /more than is on the stack/],
    ["a stack past its size", `${"sconst_1;".repeat(17)} sreturn`, /overflows/],
    [
      "a stack that a loop grows",
      "again: sconst_1; sconst_0; ifeq again; sreturn",
      /another stack/,
    ],
    [
      "a jump into an instruction",
      "sconst_0; ifeq 3; sspush 1144; sreturn",
      /middle of an instruction/,
    ],
    ["a jump into the method before", `goto -8; ${RESULT}`, /before its start/],
    ["a run past the end", "sconst_1", /past its end/],
    ["an unknown opcode", "254", /unknown instruction/],
    ["a result of another kind", "aload_0; areturn", /wrong (kind|arguments)/],
    ["results of two kinds", "sconst_0; ifeq on; return; on: sconst_1; sreturn", /two kinds/],
    [
      "a forged return address",
      `sconst_0; ifeq on; sconst_5; sstore_2; ret 2; on: ${RESULT}`,
      /no subroutine/,
    ],
    ["a return address as a reference", "jsr on; on: arraylength; sreturn", /wrong kind/],
    ["bytes as shorts", "aload_0; sconst_0; saload; sreturn", /another kind of array/],
    ["bytes as references", `aload_0; sconst_0; aaload; pop; ${RESULT}`, /another kind of array/],
    ["an instance as an array", "aload_1; sconst_0; saload; sreturn", /another kind of array/],
    [
      "an array as an instance",
      "sconst_2; newarray 12; getfield_s Self.number; sreturn",
      /was used as/,
    ],
    [
      "a reference field as a number",
      "aload_1; getfield_s Self.reference; sreturn",
      /misuses a field/,
    ],
    [
      "a number field as a reference",
      `aload_1; getfield_a Self.number; pop; ${RESULT}`,
      /misuses a field/,
    ],
    [
      "an int in the place of a short field",
      "aload_1; getfield_i Self.number; i2s; sreturn",
      /misuses a field/,
    ],
    ["a static reference as a number", "getstatic_s staticReference; sreturn", /misuses a static/],
    ["a static int past the image", "getstatic_i staticNumber; i2s; sreturn", /misuses a static/],
    ["a constant of another kind", "invokestatic Self; sreturn", /needs a static method/],
    ["a constant past the pool", "getstatic_s 999; sreturn", /needs a static field/],
    [
      "a number where the API takes an array",
      "sconst_1; sconst_0; sconst_0; invokestatic setShort; sreturn",
      /wrong arguments/,
    ],
    [
      "the API's method on another class",
      "aload_1; invokevirtual getBuffer; arraylength; sreturn",
      /was used as APDU/,
    ],
    [
      "a throw of what is no Throwable",
      `sconst_0; ifne on; aload_1; athrow; on: ${RESULT}`,
      /Throwable/,
    ],
    [
      "a number where a method takes a reference",
      "sconst_1; sconst_1; invokestatic length; sreturn",
      /local 0/,
    ],
  ])("%s", async (_, code, cause) => {
    const card = await cardWith(code, { others: { length: [2, "aload_0; arraylength; sreturn"] } });
    expect(await apdu(card, SELECT)).toBe("6F00");
    expect(card.faults).toMatchObject([
      { code: "bad-bytecode", message: expect.stringMatching(cause) },
    ]);
  });

  test("no handler catches it", async () => {
    const code = "try: aload_0; sconst_0; saload; sreturn; any: pop; sconst_1; sreturn";
    expect(await answer(code, { handlers: [["try", "any", "any"]] })).toBe("6F00");
  });

  test("subroutines that multiply the work of checking are refused", async () => {
    const levels = Array.from(
      { length: 40 },
      (_, n) => `s${n}: astore ${n + 2}; jsr s${n + 1}; jsr s${n + 1}; ret ${n + 2}`,
    );
    const code = `jsr s0; sconst_0; sreturn; ${levels.join(";")}; s40: astore 42; ret 42`;
    const card = await cardWith(code, { locals: 50 });
    expect(await apdu(card, SELECT)).toBe("6F00");
    expect(card.faults[0].message).toMatch(/too tangled/);
  });
});

describe("a runaway applet leaves the card mute until a reset, and the error names the cause", () => {
  const END = "sconst_0; sreturn";
  const forever = (work) => `again: ${work}; sconst_0; ifeq_w again; ${END}`;
  const catching = { handlers: [["again", "any", "any"]] };
  const recursion = "aload_0; aload_1; invokestatic body; sreturn";
  const tree = Object.fromEntries(
    Array.from({ length: 60 }, (_, n) => [
      `f${n}`,
      [0, n < 59 ? `invokestatic f${n + 1}; invokestatic f${n + 1}; return` : "return"],
    ]),
  );
  test.each([
    ["a loop", forever("nop"), {}, /endless loop/],
    ["a loop of calls into the API", forever("invokestatic getAID; pop"), {}, /endless loop/],
    [
      "a loop of persistent writes",
      forever("sconst_1; putstatic_s staticNumber"),
      {},
      /endless loop/,
    ],
    [
      "a loop of exceptions",
      "again: aconst_null; arraylength; sreturn; any: pop; goto again",
      catching,
      /endless loop/,
    ],
    [
      "a handler that catches its own exception",
      `sconst_0; ifne any; aconst_null; again: athrow; any: ${END}`,
      { handlers: [["again", "any", "again"]] },
      /endless loop/,
    ],
    [
      "allocation that ignores a full memory",
      `again: sspush 30000; newarray 11; pop; sconst_0; ifeq again; ${END}; any: pop; goto again`,
      catching,
      /endless loop/,
    ],
    [
      "calls that double at each level",
      `invokestatic f0; ${END}`,
      { others: tree },
      /endless loop/,
    ],
    ["a recursion", recursion, {}, /endless recursion/],
    [
      "a recursion that catches everything",
      `again: ${recursion}; any: pop; goto again`,
      catching,
      /endless recursion/,
    ],
  ])("%s", async (_, code, options, cause) => {
    const card = await cardWith(code, options);
    const error = { code: "applet-ran-away", message: expect.stringMatching(cause) };
    await expect(apdu(card, SELECT)).rejects.toMatchObject(error);
    await expect(apdu(card, "00A4040000")).rejects.toMatchObject(error);
    card.reset();
    expect(await apdu(card, "00A4040000")).toMatch(/9000$/);
  });

  test("its open transaction is rolled back", async () => {
    const card = await cardWith(`aload_0; sconst_1; baload; ifne show;
      invokestatic beginTransaction; sconst_5; putstatic_s staticNumber; again: goto again;
      show: getstatic_s staticNumber; sreturn`);
    await apdu(card, SELECT);
    await expect(apdu(card, "80000000")).rejects.toMatchObject({ code: "applet-ran-away" });
    card.reset();
    expect(await apdu(card, SELECT)).toBe("00009000");
  });

  test.each([
    ["persistent", "sspush 100; newarray 11", /NO_RESOURCE: persistent memory is full/],
    [
      "transient",
      "sspush 100; sconst_1; invokestatic makeTransientByteArray",
      /NO_TRANSIENT_SPACE/,
    ],
  ])("endless allocation of %s memory ends with an exception", async (_, make, cause) => {
    const card = await cardWith(forever(`${make}; pop`));
    expect(await apdu(card, SELECT)).toBe("6F00");
    expect(card.faults[0].message).toMatch(cause);
  });
});
