import { readFileSync } from "node:fs";
import { parseCapFile } from "../../src/cap/archive.ts";
import { Components } from "../../src/cap/components.ts";
import { API } from "../../src/vm/content.ts";
import { linkPackage } from "../../src/vm/link/linker.ts";
import { flowOf } from "../../src/vm/translate/decode.ts";
import { instructionFor } from "../../src/vm/translate/instructions.ts";
import { arithmeticCommands } from "../support/arithmetic.ts";
import { apdu } from "../support/cards.ts";
import { capOf, forkAndSelect } from "../support/java.ts";
import { probe, probeCard, testCases, withImports } from "../support/probes.ts";

const [language, arithmetic] = [probe("language.Language"), probe("language.Arithmetic")];
const wide = probe("wide.Crowd");
const card = await probeCard([language, wide]);

testCases(card, language);
testCases(card, wide);

/** What Arithmetic.java must give, in integers that cannot overflow. */
function results(bits, ...operands) {
  const wrap = (value) => BigInt.asIntN(bits, value);
  const [a, b] = operands.map((value) => wrap(BigInt(value)));
  const divide = (by, result) => (by === 0n ? 0x0d10n : result());
  const unsigned = BigInt.asUintN(32, a);
  const comparisons = [0n, b]
    .flatMap((to) => [a === to, a !== to, a < to, a >= to, a > to, a <= to])
    .reduce((all, holds, n) => all | (BigInt(holds) << BigInt(n)), 0n);
  return [
    ...[a + b, a - b, a * b, divide(b, () => a / b), divide(b, () => a % b), -a],
    ...[a << (b & 31n), a >> (b & 31n), unsigned >> (b & 31n), a & b, a | b, a ^ b],
    ...[BigInt.asIntN(8, a), a + 100n, a - 30000n, wrap(a * b + a) >> 3n],
    divide(wrap(a - b), () => wrap(a + b) / wrap(a - b)),
    (a & 255n) * (b & 255n) + BigInt.asIntN(8, a - b),
    BigInt(wrap(a + b) < a),
    (a << 5n) | ((a >> 11n) & 31n),
    comparisons,
    bits === 16 ? comparisons : BigInt.asIntN(16, a) + (unsigned >> 16n) * 0x10001n,
    a - a * (b + a) + (b + a),
  ].map((value) => Number(wrap(value)));
}

test.each([16, 32])("arithmetic and comparisons in %i bits are those of Java", async (bits) => {
  const fork = await forkAndSelect(card, arithmetic.aid);
  for (const { a, b, command } of arithmeticCommands(bits)) {
    const words = (await apdu(fork, command)).match(/.{8}/g).map((hex) => parseInt(hex, 16) | 0);
    expect({ a, b, words }).toEqual({ a, b, words: results(bits, a, b) });
  }
});

/** The converter makes none of these from what javac emits. Only assembled code has them. */
const NEVER_EMITTED = ["nop", "swap_x", "jsr", "ret", "sinc_w"];

test("the probes reach every instruction that the converter emits", () => {
  const packages = [...API.packages];
  const reached = new Set();
  for (const [index, name] of withImports(language.package, wide.package).entries()) {
    const { code } = parseCapFile(readFileSync(capOf(name)));
    const linked = linkPackage(Components.ofLoadFile(code), index + 1, packages);
    packages.push(linked);
    for (const method of linked.methods.values()) {
      if (method.isAbstract) continue;
      for (const { instruction } of flowOf(method).steps.values()) reached.add(instruction.name);
    }
  }
  const all = Array.from({ length: 185 }, (_, opcode) => instructionFor(opcode).name);
  expect(all.filter((name) => !reached.has(name))).toEqual(NEVER_EMITTED);
});
