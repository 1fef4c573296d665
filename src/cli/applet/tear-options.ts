// What `applet tear` is told of the check script's lines: which bytes to mask, and what to accept.
import { InvalidArgumentError } from "commander";
import { parsePattern, type Pattern } from "../../host/script/pattern.ts";
import { errorMessage } from "../../platform/errors.ts";

/** The bytes `from` to `to` of an answer's data, counted from 1. */
export interface Mask {
  readonly line: number;
  readonly from: number;
  readonly to: number;
}

export interface Accepted {
  readonly line: number;
  readonly pattern: Pattern;
}

export function parseMask(text: string, earlier: Mask[] = []): Mask[] {
  const [, line, from, to = from] = /^(\d+)(?::(\d+)(?:-(\d+))?)?$/.exec(text.trim()) ?? [];
  const mask = { line: Number(line), from: Number(from ?? 1), to: Number(to ?? Infinity) };
  if (line !== undefined && mask.from >= 1 && mask.to >= mask.from) return [...earlier, mask];
  throw new InvalidArgumentError(
    "Give a line of the check, as in 3, or with bytes of its answer, as in 3:1-8.",
  );
}

export function parseAccepted(text: string, earlier: Accepted[] = []): Accepted[] {
  const [, line, pattern] = /^(\d+)\s*=(.*)$/.exec(text.trim()) ?? [];
  if (pattern === undefined) {
    throw new InvalidArgumentError("Give a line of the check and its answer, as in 3=63C2.");
  }
  try {
    return [...earlier, { line: Number(line), pattern: parsePattern(pattern) }];
  } catch (error) {
    throw new InvalidArgumentError(`It is ${errorMessage(error)}.`);
  }
}

/** `hex` has the status word, which stays. A whole answer becomes "*", since its length may vary too. */
export function masked(hex: string, masks: readonly Mask[]): string {
  const [data, sw] = [hex.slice(0, -4), hex.slice(-4)];
  if (data !== "" && masks.some(({ to }) => to === Infinity)) return `*${sw}`;
  const hidden = (byte: number): boolean =>
    masks.some(({ from, to }) => byte >= from && byte <= to);
  return data.replace(/../g, (byte, at: number) => (hidden(at / 2 + 1) ? ".." : byte)) + sw;
}

/** The narrowest masks that make these answers alike, so that the rest stays in the test. */
export function masksFor(line: string, hexes: readonly string[]): string[] {
  const [first = ""] = hexes;
  if (hexes.some(({ length }) => length !== first.length)) return [line];
  const marks = first.replace(/../g, (byte, at: number) =>
    hexes.every((hex) => hex.startsWith(byte, at)) ? "=" : "x",
  );
  return [...marks.matchAll(/x+/g)].map(
    ({ index, 0: { length } }) => `${line}:${index + 1}${length > 1 ? `-${index + length}` : ""}`,
  );
}
