// What a user hands over as a file.
import { deepStrictEqual as same, ok } from "node:assert";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { zipSync } from "fflate";
import { testKeys } from "../../dist/apdu/command-sets/security-domain.js";
import { decodeCardFile, encodeCardFile } from "../../dist/card/memory/file-format.js";
import { isCardProfile } from "../../dist/card/profile/profile.js";
import { readProfile } from "../../dist/card/profile/read.js";
import { parseCapFile } from "../../dist/cap/archive.js";
import { loadVectors } from "../../dist/host/conformance/load.js";
import { parseKeys } from "../../dist/host/key-file.js";
import { parseScript } from "../../dist/host/script/parse.js";
import { decodeTrace } from "../../dist/host/trace/decode.js";
import { parseTrace } from "../../dist/host/trace/format.js";
import { tracePage } from "../../dist/host/trace/page.js";
import { traceLines } from "../../dist/host/trace/text.js";
import { concat, fromHex, toHex } from "../../dist/platform/bytes.js";
import { decodeText } from "../../dist/platform/text.js";
import { attempt, framed, sample, transcripts, unframed } from "./support.js";

const folder = mkdtempSync(join(tmpdir(), "cardlet-fuzz-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

const KEY = toHex(testKeys().enc);
const TRACE = sample("test/fixtures/trace-v1.trace");
const VECTORS = JSON.parse(sample("test/fixtures/vectors-v1.json"));

/** The components of a package with one applet and no bytecode. */
const COMPONENTS = Object.entries({
  Header: "010010 DECAFFED 0102 04 0301 06A000000062FF",
  Directory: "020000",
  Applet: "03000B 01 07A000000062FF01 0001",
  Import: "040001 00",
  ConstantPool: "050002 0000",
  Class: "060000",
  Method: "070002 7A7A",
  StaticField: "080000",
  RefLocation: "090000",
}).map(([name, hex]) => [`demo/javacard/${name}.cap`, fromHex(hex)]);
const zip = (entries, level) =>
  zipSync(Object.fromEntries(entries), { level, mtime: "2020-06-01" });

/** A trace that parses must show, as text and as a page. */
function show(text) {
  const trace = attempt(() => parseTrace(text));
  if (trace === undefined) return;
  const decoded = decodeTrace(trace, { keys: testKeys() });
  for (const line of traceLines(decoded)) ok(typeof line === "string");
  ok(!/<script/i.test(tracePage(decoded, "a.trace")));
}

export const fileTargets = {
  "card-file": {
    seeds: ["card-v1.card", "keyset-v1/spare.card", "card-v2-profile.card"].map((name) =>
      sample(`test/fixtures/${name}`),
    ),
    run(input) {
      const image = attempt(() => decodeCardFile(decodeText(input), "a.card"));
      if (image !== undefined) same(decodeCardFile(encodeCardFile(image), "a.card"), image);
    },
  },
  script: {
    seeds: [
      sample("examples/inspect.apdu"),
      "reset\nsecure\n> 80 10 00 \\\n00\n< 81 .. * 9000\nplain\nexit",
    ],
    run: (input) => attempt(() => parseScript(decodeText(input), "a.apdu", input.length % 2 === 0)),
  },
  trace: { seeds: [TRACE], run: (input) => show(decodeText(input)) },
  // Few changes to a trace's text leave hex, so this one changes the APDUs themselves.
  "trace-apdus": {
    seeds: transcripts.flatMap(({ exchanges }) => framed(exchanges.slice(0, 12).flat())),
    run(input) {
      const lines = unframed(input).map((apdu, at) =>
        JSON.stringify({
          type: at % 2 === 0 ? "command" : "response",
          card: 1,
          at,
          apdu: toHex(apdu),
        }),
      );
      show([...TRACE.toString().split("\n", 2), ...lines].join("\n"));
    },
  },
  cap: {
    seeds: [zip(COMPONENTS, 0), zip(COMPONENTS, 6), framed(COMPONENTS.map(([, bytes]) => bytes))],
    // As an archive, and as the components inside a sound one.
    run(input) {
      attempt(() => parseCapFile(input));
      const parts = unframed(input).slice(0, COMPONENTS.length);
      const archive = zip(
        parts.map((bytes, index) => [COMPONENTS[index][0], concat(bytes)]),
        0,
      );
      attempt(() => parseCapFile(archive));
    },
  },
  vectors: {
    seeds: VECTORS.vectors.map((vector) => JSON.stringify({ ...VECTORS, vectors: [vector] })),
    run(input) {
      const path = join(folder, "vectors.json");
      writeFileSync(path, input);
      attempt(() => loadVectors([path]));
    },
  },
  // A card file must open with whatever profile was read.
  profile: {
    seeds: [
      `Card ATR; 3b 80 80 01 01\nJavaCard support version;3.0.4\nAlgTest applet version; 1.8_jc305
      JCSystem.getVersion()[Major.Minor];3.0;\nJCSystem.getMaxCommitCapacity();512B;
      JCSystem.MEMORY_TYPE_PERSISTENT;40000B\nJCSystem.MEMORY_TYPE_TRANSIENT_RESET;2000B
      javacardx.crypto.Cipher\nALG_A/ALG_B;yes\njavacardx.crypto.Cipher.getInstance\nCIPHER_A PAD_B;no`,
    ],
    run(input) {
      const path = join(folder, "result.csv");
      writeFileSync(path, input);
      const profile = attempt(() => readProfile(path));
      ok(profile === undefined || isCardProfile(JSON.parse(JSON.stringify(profile))));
    },
  },
  keys: {
    seeds: [KEY, `# ours\nenc=${KEY}\nMAC: "${KEY}"\nkek = ${KEY}\n`],
    run(input) {
      const keys = attempt(() => parseKeys(decodeText(input), "keys"));
      if (keys === undefined) return;
      const lines = Object.entries(keys).map(([name, key]) => (key ? `${name}=${toHex(key)}` : ""));
      same(parseKeys(lines.join("\n"), "keys"), keys);
    },
  },
};
