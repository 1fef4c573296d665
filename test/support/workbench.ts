// The two applets that the workbench is tried on. The bugs of examples/workbench are planted.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./cli.ts";
import { selectCommand } from "./java.ts";

export const example = (name) => join(ROOT, "examples/workbench", name);

export const WALLET = {
  cap: example("wallet.cap"),
  select: selectCommand("F077616C6C657401"),
  read: "8002000004",
  saveTen: "80040A00",
  overdraw: "8004FF00",
  tooOld: "8006090001",
};

/** The number of the line of a Java file that holds `text`. */
export function lineOf(text, file = example("Wallet.java")) {
  const found = readFileSync(file, "utf8")
    .split("\n")
    .flatMap((line, at) => (line.includes(text) ? at + 1 : []));
  expect(found).toHaveLength(1);
  return found[0];
}

export const frame = (method, text) => `Wallet.${method}(Wallet.java:${lineOf(text)})`;

/** applet/src/test/java/probe/places/Places.java. */
export const PLACES = {
  select: selectCommand("F0706C6163657301"),
  line: (comment) =>
    lineOf(`// ${comment}`, join(ROOT, "applet/src/test/java/probe/places/Places.java")),
  frame: (method, comment) => `${method}(Places.java:${PLACES.line(comment)})`,
};
