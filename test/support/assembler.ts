// CAP files from bytecode that is written by hand, for what no compiler would produce.
import { zipSync } from "fflate";
import { fromHex, toHex } from "cardlet/apdu";
import { instructionFor } from "../../src/vm/translate/instructions.ts";

export const ASSEMBLED_AID = "F0617373656D01";

/** By name, for an operand of the code. */
const CONSTANTS = {
  Self: "01 0000 00",
  "Self.number": "02 0000 01",
  "Self.reference": "02 0000 00",
  Throwable: "01 8101 00",
  "Applet.<init>": "06 8003 00",
  register: "03 8003 01",
  getBuffer: "03 800A 01",
  setOutgoingAndSend: "03 800A 08",
  setShort: "06 8010 06",
  getAID: "06 8008 03",
  lookupAID: "06 8008 0B",
  getShareable: "06 8008 04",
  beginTransaction: "06 8008 01",
  makeTransientByteArray: "06 8008 0D",
  staticReference: "05 0000 00",
  staticNumber: "05 0000 02",
};

const INSTRUCTIONS = new Map(
  Array.from({ length: 256 }, (_, opcode) => [
    instructionFor(opcode)?.name,
    { opcode, operands: instructionFor(opcode)?.operands },
  ]),
);
const WIDTHS = { u: 1, b: 1, j: 1, U: 2, s: 2, J: 2, i: 4 };

const bytesOf = (value, width) =>
  Array.from({ length: width }, (_, n) => (value >> (8 * (width - 1 - n))) & 0xff);
const lv = (hex) => [hex.length / 2, ...fromHex(hex)];

/** Instructions are parted by ";", and "name:" is a label. A number in the place of one is a byte. */
function assembleAt(start, code, names, labels) {
  const bytes = [];
  for (const line of code.replaceAll(":", ":;").split(";")) {
    const [name, ...operands] = line.trim().split(/\s+/);
    const pc = start + bytes.length;
    if (name.endsWith(":")) labels.set(name.slice(0, -1), pc);
    else if (/^\d/.test(name)) bytes.push(Number(name));
    else if (name !== "") {
      const { opcode, operands: format } = INSTRUCTIONS.get(name);
      bytes.push(opcode);
      for (const [n, letter] of [...format].entries()) {
        const text = operands[n];
        const named = /j/i.test(letter) ? (labels.get(text) ?? pc) - pc : names.indexOf(text);
        bytes.push(...bytesOf(/^-?\d/.test(text) ? Number(text) : named, WIDTHS[letter]));
      }
    }
  }
  return bytes;
}

/**
 * An applet that answers every command with the short that the static method `body` returns. Its
 * locals 0 and 1 are the APDU buffer and the applet. Each of `others` is a further method as
 * `[argument words, code]`, and each handler is `[start, end, target, class]`. `constants` adds to
 * the pool. `replace` gives the content of other components in hex, from the places of methods.
 */
export function assembledCap(body, options = {}) {
  const { others = {}, handlers = [], stack = 16, locals = 8, applet = ASSEMBLED_AID } = options;
  const { imports = [], aid = ASSEMBLED_AID.slice(0, -2) } = options;
  const constants = { ...CONSTANTS, ...options.constants };
  const methods = Object.entries({
    install: [3, "new Self; dup; invokespecial Applet.<init>; invokevirtual register; return"],
    process: [
      2,
      `aload_1; invokevirtual getBuffer; dup; astore_2; sconst_0; aload_2; aload_0; invokestatic body;
       invokestatic setShort; pop; aload_1; sconst_0; sconst_2; invokevirtual setOutgoingAndSend; return`,
    ],
    body: [2, body],
    ...others,
  });
  const names = [...Object.keys(constants), ...methods.map(([name]) => name)];
  const labels = new Map();
  let code;
  // The second pass knows the labels.
  for (let pass = 0; pass < 2; pass++) {
    code = [];
    for (const [name, [words, text]] of methods) {
      const offset = 1 + 8 * handlers.length + code.length;
      labels.set(name, offset);
      const sizes = name === "body" ? [stack, words, locals] : [16, words, 8];
      code = code.concat(0x80, sizes, assembleAt(offset + 4, text, names, labels));
    }
  }
  const place = (label) => bytesOf(labels.get(label), 2);
  const table = handlers.flatMap(([start, end, target, type]) => [
    ...place(start),
    ...bytesOf(labels.get(end) - labels.get(start), 2),
    ...place(target),
    ...bytesOf(type ? names.indexOf(type) : 0, 2),
  ]);
  const pool = [
    ...Object.values(constants).flatMap((hex) => [...fromHex(hex)]),
    ...methods.flatMap(([name]) => [6, 0, ...place(name)]),
  ];
  const imported = ["A0000000620101", "A0000000620001", ...imports];
  const components = {
    Header: [1, ...fromHex("DECAFFED 0102 04 0001"), ...lv(aid)],
    Directory: [2],
    Import: [4, imported.length, ...imported.flatMap((aid) => [0, 1, ...lv(aid)])],
    Applet: [3, 1, ...lv(applet), ...place("install")],
    Class: [6, ...fromHex("00 8003 020001 0701 0000"), ...place("process")],
    Method: [7, handlers.length, ...table, ...code],
    StaticField: [8, ...fromHex("0004 0001 0000 0002 0000")],
    ConstantPool: [5, ...bytesOf(names.length, 2), ...pool],
    RefLocation: [9, 0, 0, 0, 0],
  };
  const replaced = options.replace?.((label) => toHex(Uint8Array.from(place(label)))) ?? {};
  for (const [name, hex] of Object.entries(replaced))
    components[name] = [components[name][0], ...fromHex(hex)];
  const entries = Object.entries(components).map(([name, [tag, ...content]]) => [
    `assembled/javacard/${name}.cap`,
    Uint8Array.from([tag, ...bytesOf(content.length, 2), ...content]),
  ]);
  return zipSync(Object.fromEntries(entries), { level: 0 });
}
