// docs/java-card-api.md, from the tables of the virtual machine.
import { standardName } from "../dist/cap/package-names.js";
import { canResume } from "../dist/crypto/resumed-hash.js";
import { fromHex } from "../dist/platform/bytes.js";
import { CIPHERS } from "../dist/vm/api/crypto/algorithms.js";
import { API_PACKAGES } from "../dist/vm/api/index.js";
import { MAX_BYTES } from "../dist/vm/api/math/numbers.js";
import { CHECKSUMS, DIGESTS } from "../dist/vm/api/security/digests.js";
import { AGREEMENTS } from "../dist/vm/api/security/key-agreement.js";
import { KEY_KINDS } from "../dist/vm/api/security/key-kinds.js";
import { KEY_PAIRS } from "../dist/vm/api/security/key-pair.js";
import { RANDOMS } from "../dist/vm/api/security/random-data.js";
import { SIGNATURES } from "../dist/vm/api/security/signature-algorithms.js";
import { MAX_TAG_SIZE } from "../dist/vm/api/tlv/encoding.js";

export const PAGE = new URL("../docs/java-card-api.md", import.meta.url);

/** `npm run check:kit` fails for a package of the kit that is neither here nor on the card. */
export const LEFT_OUT = [
  ...["java.rmi", "javacard.framework.service", "javacardx.biometry", "javacardx.biometry1toN"],
  ...["javacardx.external", "javacardx.framework.string", "javacardx.framework.event"],
  ...["javacardx.framework.nio", "javacardx.framework.time", "javacardx.security.cert"],
  ...["javacardx.security.derivation", "javacardx.security.util"],
];

/** By the class that has their constants. */
export const ALGORITHMS = {
  Cipher: CIPHERS.rows.filter(({ value, aead }) => value !== 0 && !aead),
  AEADCipher: CIPHERS.rows.filter(({ aead }) => aead),
  Signature: SIGNATURES.rows.filter(({ value }) => value !== 0),
  KeyAgreement: AGREEMENTS.rows,
  KeyPair: KEY_PAIRS,
  MessageDigest: DIGESTS.rows,
  Checksum: CHECKSUMS.rows,
  RandomData: RANDOMS.rows,
  KeyBuilder: KEY_KINDS.map(({ name, value }) => ({ name: `ALG_TYPE_${name}`, value })),
};

const code = (...names) => names.map((name) => `\`${name}\``).join(", ");
const namesOf = (rows) => code(...rows.map(({ name }) => name).sort());

/** Laid out as Prettier would. */
function table(header, rows) {
  const widths = header.map((_, at) => Math.max(...[header, ...rows].map((row) => row[at].length)));
  const line = (row) => `| ${row.map((cell, at) => cell.padEnd(widths[at])).join(" | ")} |`;
  return [header, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}

function packages() {
  const rows = API_PACKAGES.map(({ aid, version }) => [
    code(standardName(fromHex(aid))),
    code(aid),
    version.join("."),
  ]);
  return table(["Package", "AID", "Version"], rows);
}

function lackingMethods() {
  const exported = API_PACKAGES.flatMap(({ classes }) => classes).filter(
    ({ token }) => token !== undefined,
  );
  return exported
    .flatMap(({ name, statics, methods }) => {
      const keys = Object.entries({ ...statics, ...methods }).filter(
        ([, body]) => body === "lacking",
      );
      const signatures = keys.map(([key]) => key.replace(/^\d+ /, ""));
      return keys.length === 0 ? [] : `- ${code(name.replace("$", "."))}: ${code(...signatures)}`;
    })
    .join("\n");
}

function algorithms() {
  const resumable = DIGESTS.rows.filter(({ hash }) => canResume(hash));
  return Object.entries({ ...ALGORITHMS, InitializedMessageDigest: resumable })
    .filter(([name]) => name !== "KeyBuilder")
    .map(([name, rows]) => `- ${code(name)}: ${namesOf(rows)}`)
    .join("\n");
}

/** The rows without a constant of their own. Those that differ only in part `varied` share a line. */
function combinations({ rows }, varied) {
  const groups = new Map();
  for (const { name } of rows.filter(({ value }) => value === 0)) {
    const parts = name.split(", ");
    const fixed = code(...parts.toSpliced(varied, 1));
    groups.set(fixed, [...(groups.get(fixed) ?? []), parts[varied]]);
  }
  return Array.from(groups, ([fixed, parts]) => `- ${fixed} with ${code(...parts)}`).join("\n");
}

function keys() {
  const rows = KEY_KINDS.map(({ name, lengths: { from, to, step } }) => [
    code(`ALG_TYPE_${name}`),
    `${from} to ${to}`,
    String(step),
  ]);
  return table(["Type", "Bits", "In steps of"], rows);
}

export function apiPage() {
  return `# The Java Card API

This is what [an applet](java-applets.md) can call on the simulated card: Java Card Classic 3.0.5 and [GlobalPlatform](globalplatform-api.md), less the parts that are named here. \`npm run api\` writes this page from the virtual machine's tables.

## Packages

A CAP file may import each of these in this version or an earlier one. The versions are those of Java Card 3.2, so a CAP file built for 3.1 or 3.2 loads too.

${packages()}

These are left out, and so are the SIM APIs and GlobalPlatform's other packages: ${code(...LEFT_OUT)}. LOAD refuses a CAP file that imports one, and the card names the package.

## Lacking methods

These were added after 3.0.5. A CAP file that refers to one still loads. The card names the method then, and again if it is called, which gives \`6F00\`.

${lackingMethods()}

## Algorithms

Any other gives \`CryptoException.NO_SUCH_ALGORITHM\`. That includes DSA, Diffie-Hellman, SEED, binary curves, key encryption, and a \`OneShot\` for AEAD or for message recovery.

${algorithms()}

The longer \`Cipher.getInstance\` takes the parts of each of those, and also:

${combinations(CIPHERS, 1)}

The longer \`Signature.getInstance\` takes the parts of each of those, and also:

${combinations(SIGNATURES, 0)}

## Keys

Both forms of \`KeyBuilder.buildKey\` make these, also as transient keys where the API has such. An applet may set any curve over a prime field.

${keys()}

## Where the API leaves a choice

- A compressed point is accepted only as a public key or as input to ECDH, on a curve that OpenSSL knows by name.
- The IV is zero again after \`doFinal\` or \`sign\`. GCM takes an IV of 1 to 128 bytes, and CCM needs \`init\` before each message.
- \`RandomData.setSeed\` changes nothing.
- An engine made with \`externalAccess\` false throws a \`SecurityException\` while its package is not selected.
- Clearing an EC key also clears its curve, unless the curve is shared.
- There are no integrity-sensitive arrays.
- \`BigNumber\` and \`BCDUtil\` take numbers of up to ${MAX_BYTES} bytes.
- A BER tag has up to ${MAX_TAG_SIZE} bytes. A long form of a number under 31, such as EMV's \`9F02\`, is malformed, as it is on Oracle's simulator.
- TLV objects grow as needed, and write each length in its shortest form.

## Checking the tables

\`\`\`sh
JC_HOME=/path/to/the/kit GP_HOME=/path/to/org.globalplatform-1.7 npm run check:kit
\`\`\`

This holds every token, descriptor, superclass, interface, version and \`ALG\` constant against the export files of Java Card 3.0.4 to 3.2 and of GlobalPlatform. It fails if a method of 3.0.5 is lacking. Then it converts each committed CAP file again, and compares the bytes. No package registry has Oracle's kit, so \`.ci/run\` cannot do this: run it after a change to a table.
`;
}
