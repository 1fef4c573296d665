// The translator keeps values as expressions, drops wraps and reshapes loops. A plain interpreter,
// which does none of that, must get the same result from any program.
import fc from "fast-check";
import { installCap } from "cardlet/host";
import { ASSEMBLED_AID, assembledCap } from "../../support/assembler.ts";
import { apdu } from "../../support/cards.ts";
import { javaCard, selectCommand } from "../../support/java.ts";

const short = (value) => (value << 16) >> 16;
const BINARY = {
  sadd: (a, b) => a + b,
  ssub: (a, b) => a - b,
  smul: (a, b) => a * b,
  sshl: (a, b) => a << (b & 31),
  sshr: (a, b) => a >> (b & 31),
  sushr: (a, b) => a >>> (b & 31),
  sand: (a, b) => a & b,
  sor: (a, b) => a | b,
  sxor: (a, b) => a ^ b,
};
const TESTS = {
  if_scmplt: (a, b) => a < b,
  if_scmpge: (a, b) => a >= b,
  if_scmpne: (a, b) => a !== b,
};
const BLOCKS = 6;
/** Local 5 counts the blocks that may still run, and 6 sums up every value that is stored. */
const START =
  "sspush 1234; sstore_2; sspush -77; sstore_3; sspush 32767; sstore 4; bspush 60; sstore 5; sconst_0; sstore 6";
const SUM = "dup; sload 6; bspush 31; smul; sadd; sstore 6";

const local = fc.integer({ min: 2, max: 4 });
const comparison = fc.constantFrom(...Object.keys(TESTS));
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === "string" ? fc.constant(part) : part)))
    .map((texts) => texts.join(";"));

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4, depthSize: "max" },
    local.map((n) => `sload ${n}`),
    fc.integer({ min: -32768, max: 32767 }).map((n) => `sspush ${n}`),
    {
      weight: 4,
      arbitrary: joined(tie("value"), tie("value"), fc.constantFrom(...Object.keys(BINARY))),
    },
    joined(
      tie("value"),
      fc.constantFrom("s2b", "sneg", "dup; sadd", "sspush 63; sand; aload_0; swap_x 17; baload"),
    ),
    joined(
      tie("value"),
      "dup",
      local.map((n) => `sstore ${n}`),
    ),
    joined(
      tie("value"),
      local.map((n) => `sinc ${n} -100`),
    ),
    joined(tie("value"), tie("value"), "swap_x 17; ssub"),
    joined(
      tie("value"),
      tie("value"),
      fc
        .tuple(comparison, fc.nat(1))
        .map(([name, n]) => `${name} 5; sconst_${n}; goto 3; sconst_${1 - n}`),
    ),
  ),
}));
const target = fc.nat(BLOCKS - 1);
const statement = fc.oneof(
  {
    weight: 3,
    arbitrary: joined(
      value,
      SUM,
      local.map((n) => `sstore ${n}`),
    ),
  },
  joined("aload_0", value, "sspush 63; sand", value, "bastore"),
  joined(
    value,
    value,
    fc.tuple(comparison, target).map(([name, n]) => `${name}_w b${n}`),
  ),
);
const program = fc
  .array(fc.array(statement, { minLength: 1, maxLength: 3 }), {
    minLength: BLOCKS,
    maxLength: BLOCKS,
  })
  .map((blocks) => {
    const code = blocks.map(
      (lines, n) => `b${n}:; sinc 5 -1; sload 5; sconst_0; if_scmplt_w end; ${lines.join(";")}`,
    );
    return `${START}; ${code.join(";")}; end:; sload_2; sload_3; sxor; sload 4; sadd; sload 6; sadd; sreturn`;
  });

function interpret(code, buffer) {
  const lines = code.split(";").map((line) =>
    line
      .trim()
      .replace(/_w\b/, "")
      .replace(/(load|store|const)_/, "$1 ")
      .split(" "),
  );
  const [stack, locals] = [[], [buffer]];
  const take = (count) => stack.splice(-count);
  // The offsets of a boolean's branches count bytes, and stand for these counts of lines.
  const place = (at, to) =>
    ({ 5: at + 3, 3: at + 2 })[to] ?? lines.findIndex(([name]) => name === `${to}:`);
  for (let at = 0; ; at++) {
    const [name, a, b] = lines[at];
    if (name in BINARY) stack.push(short(BINARY[name](...take(2))));
    else if (name === "goto" || TESTS[name]?.(...take(2))) at = place(at, a) - 1;
    else if (/push|const/.test(name)) stack.push(Number(a));
    else if (name === "sload" || name === "aload") stack.push(locals[a]);
    else if (name === "sstore") locals[a] = stack.pop();
    else if (name === "sinc") locals[a] = short(locals[a] + Number(b));
    else if (name === "s2b") stack.push((stack.pop() << 24) >> 24);
    else if (name === "sneg") stack.push(short(-stack.pop()));
    else if (name === "dup") stack.push(stack.at(-1));
    else if (name === "swap_x") stack.push(...take(2).reverse());
    else if (name === "baload") stack.push(buffer[take(2)[1]]);
    else if (name === "bastore") Reflect.set(...take(3));
    else if (name === "sreturn") return stack.pop();
  }
}

test("random programs, with any flow of control, give what an interpreter gives", async () => {
  const empty = await javaCard([]);
  const property = fc.asyncProperty(program, async (code) => {
    const card = empty.fork();
    await installCap(card, assembledCap(code, { stack: 40 }));
    const buffer = new Int8Array(64);
    buffer.set(Buffer.from(selectCommand(ASSEMBLED_AID), "hex"));
    const expected = (interpret(code, buffer) & 0xffff).toString(16).padStart(4, "0").toUpperCase();
    expect(await apdu(card, selectCommand(ASSEMBLED_AID))).toBe(`${expected}9000`);
  });
  await fc.assert(property, { seed: 1, numRuns: 80, unbiased: true, endOnFailure: true });
});
