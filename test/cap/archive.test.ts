import { zipSync } from "fflate";
import { toHex } from "cardlet/apdu";
import { MAX_CAP_SIZE, parseCapFile } from "../../src/cap/archive.ts";
import { capArchive, capEntries } from "../support/cap.ts";

const changed = (name, bytes) => {
  const entries = { ...capEntries(), [`demo/javacard/${name}.cap`]: bytes };
  return zipSync(Object.fromEntries(Object.entries(entries).filter(([, value]) => value)));
};

test("a CAP gives its package, its applets and its components in load order", () => {
  const cap = parseCapFile(capArchive({ applets: ["A000000062FF01", "A000000062FF02"] }));
  expect([toHex(cap.aid), cap.version]).toEqual(["A000000062FF", "1.3"]);
  expect(cap.applets.map(toHex)).toEqual(["A000000062FF01", "A000000062FF02"]);
  const tags = [];
  for (let at = 0; at < cap.code.length; at += 3 + cap.code[at + 1] * 256 + cap.code[at + 2]) {
    tags.push(cap.code[at]);
  }
  expect(tags).toEqual([1, 2, 4, 3, 6, 7, 8, 5, 9]);
});

test("paths with backslashes or in another case read the same", () => {
  const entries = Object.entries(capEntries());
  const odd = entries.map(([path, bytes]) => [path.toUpperCase().replaceAll("/", "\\"), bytes]);
  expect(parseCapFile(zipSync(Object.fromEntries(odd)))).toEqual(parseCapFile(capArchive()));
});

test.each([
  ["not a whole ZIP", () => new Uint8Array(0)],
  ["not a whole ZIP", () => capArchive().subarray(0, 500)],
  ["no header component", () => zipSync({ "A.class": new Uint8Array(4) })],
  ["no method component", () => changed("Method", undefined)],
  ["no applet component", () => changed("Applet", undefined)],
  ["method component is damaged", () => changed("Method", Uint8Array.of(7, 0, 9, 1))],
  ["applet component is cut short", () => changed("Applet", Uint8Array.of(3, 0, 2, 1, 9))],
  ["magic number", () => changed("Header", new Uint8Array(20))],
  ["5 to 16 bytes", () => capArchive({ aid: "A000" })],
  [
    "more than one package",
    () => zipSync({ ...capEntries(), "b/javacard/Header.cap": new Uint8Array(1) }),
  ],
  ["larger than any package's", () => changed("Method", new Uint8Array(MAX_CAP_SIZE + 1))],
])("a bad CAP is refused with its cause: %s", (cause, archive) => {
  expect(() => parseCapFile(archive())).toThrow(cause);
});
