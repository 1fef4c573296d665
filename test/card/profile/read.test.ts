import { pathToFileURL } from "node:url";
import { createCard } from "cardlet/card";
import { readProfile } from "../../../src/card/profile/read.ts";
import { resultFile, resultText, saved } from "../../support/profiles.ts";

const read = (changes, algorithms) => readProfile(resultFile(changes, algorithms));

test("a complete file gives every value, and no note", () => {
  expect(readProfile(pathToFileURL(resultFile()))).toMatchObject({
    name: "Example 80K",
    atr: "3B12964142",
    javaCard: "3.0.5",
    version: 0x0300,
    capacity: 70000,
    ram: 2500,
    commitCapacity: 500,
    objectDeletion: true,
    algorithms: { Cipher: { ALG_DES_CBC_NOPAD: false, ALG_AES_BLOCK_128_CBC_NOPAD: true } },
    notes: [],
  });
});

test.each([
  ["commas", (text) => text.replaceAll(";", ",").replaceAll("\n", ",,,\n").replace("3.0,", "3,")],
  ["tabs", (text) => text.replaceAll(";", "\t")],
  ["quoted cells", (text) => text.replace(/[^;\n]+/g, '"$&"')],
  ["stray cells and spaces", (text) => text.replace(/^(TYPE_.*?);/gm, ",$1 ,,")],
  ["an empty first column", (text) => text.replace(/^/gm, ";")],
  ["old headings", (text) => text.replace(/^javacard\.(\w+)\./gm, "Class javacard\\.$1\\.")],
  ["an ATR with colons", (text) => text.replace("; 3b 12 96 41 42", ": 3B:12:96:41:42;;")],
  ["an ATR twice", (text) => text.replace(" 3b 12 96 41 42", "$&$& (provided by)")],
  ["UTF-16 and CRLF", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")],
])("a file with %s gives the same profile", (_, change) => {
  expect(readProfile(saved(change(resultText())))).toEqual(read());
});

test.each([
  ["atr", "ATR", " 3b XX XX"],
  ["atr", "ATR", " 3b 00 00 00"],
  ["atr", "ATR", " 3b 80 80 01 02"],
  ["atr", "ATR", undefined],
  ["ram", "RESET", "-1B;"],
  ["ram", "RESET", ">32767B;"],
  ["ram", "RESET", "2,500B;"],
  ["ram", "RESET", "99999B;"],
  ["ram", "RESET", undefined],
  ["capacity", "PERSISTENT", ">32767B;"],
  ["capacity", "PERSISTENT", "4064B;"],
  ["commitCapacity", "Commit", "0B;"],
  ["commitCapacity", "Commit", undefined],
])("%s falls back to the default, with a note, where %s is %s", (field, label, value) => {
  const profile = read({ [label]: value });
  expect(profile[field]).toBeUndefined();
  expect(profile.notes).toEqual([expect.stringContaining("so the default holds")]);
});

test.each([
  ["3.0.2;", "3.0;", " 1.7.9", "3.0.1", 0x0300, 0],
  [" 2.1.2", undefined, " 0.1", "2.1", 0x0201, 0],
  [undefined, "3.0;", " 1.8.0_jc304", "3.0.4", 0x0300, 1],
  [undefined, "3.0;", " 1.8.0_jc222", "3.0.5", 0x0300, 1],
  [undefined, "3.1;", " 1.8.2_jc305", "3.1", 0x0301, 1],
  [undefined, " 2. 2;", " error", "2.2.2", 0x0202, 1],
  ["9.9.9", "-1.-1;", " error", undefined, undefined, 1],
])(
  "the stated version %s, getVersion %s and the applet%s make Java Card %s",
  (support, getVersion, applet, javaCard, version, notes) => {
    const profile = read({ support, getVersion, applet });
    expect(profile).toMatchObject({ javaCard, version });
    expect(profile.notes).toHaveLength(notes);
  },
);

test("a test that ended with an error is no answer, and of two answers no counts", () => {
  const rows = ["ALG_SHA;error(0x6f00);", "ALG_MD5;no;", "ALG_MD5;yes;", "ALG_SHA_256;yes;"];
  const { algorithms, notes } = read({}, ["javacard.security.MessageDigest", ...rows].join("\n"));
  expect(algorithms).toEqual({ MessageDigest: { ALG_MD5: false, ALG_SHA_256: true } });
  expect(notes.join(" ")).toMatch(/^1 test ended with an error.*both yes and no of ALG_MD5/);
});

test("a file that says yes to everything tells of no algorithm", () => {
  const rows = Array.from({ length: 201 }, (_, index) => `ALG_${index};yes;`);
  const { algorithms, notes } = read({}, ["javacardx.crypto.Cipher", ...rows].join("\n"));
  expect(algorithms).toEqual({});
  expect(notes).toEqual([expect.stringContaining("yes to every algorithm")]);
});

test.each(
  [
    [
      "not-a-profile",
      /says of no algorithm/,
      resultText({}, "MESSAGE DIGEST\nmethod name:; ALG_SHA"),
    ],
    ["not-a-profile", /is no JCAlgTest result/, "name,born\nAda,1815\n"],
    ["not-a-profile", /is no JCAlgTest result/, ""],
    ["too-large", /over the limit/, resultText().padEnd(2 * 1024 * 1024 + 1)],
  ].map(([code, message, text]) => ({ code, message, text })),
)("another file is refused as $code: $message", ({ code, message, text }) => {
  const error = expect.objectContaining({ code, message: expect.stringMatching(message) });
  expect(() => createCard({ profile: saved(text) })).toThrow(error);
});

test.each([null, 7, { name: "half a profile" }])("the profile %j is a bad option", (profile) => {
  expect(() => createCard({ profile })).toThrow(expect.objectContaining({ code: "bad-option" }));
});
