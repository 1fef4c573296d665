import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { toHex } from "cardlet/apdu";
import { createCard, createCardFile, openCardFile } from "cardlet/card";
import { installCap } from "cardlet/host";
import { apdu, temporaryFolder } from "../../support/cards.ts";
import { capOf, forkAndSelect, javaCard, selectCommand } from "../../support/java.ts";
import { ALGORITHMS, ASKER, figuresOf, reasonFor, resultFile } from "../../support/profiles.ts";

const NO_SUCH_ALGORITHM = 3;
const BUFFER_FULL = 3;
const ILLEGAL_USE = 6;
const FIGURES = { version: 0x0300, ram: 2500, commitCapacity: 500, objectDeletion: true };

async function asker(changes, algorithms, options) {
  const profile = resultFile(changes, algorithms);
  return forkAndSelect(await javaCard(["probe.profile"], { profile, ...options }), ASKER);
}

const example = await asker();
const plain = await javaCard(["probe.profile"]);

test("an applet sees the profile's figures, also on a fork", async () => {
  expect(await figuresOf(await forkAndSelect(example, ASKER))).toEqual(FIGURES);
});

test.each([
  [{}, 70000, 2500],
  [{ capacity: 9000, ram: 4000 }, 9000, 4000],
])("with the options %j, the card has %d and %d bytes", (options, capacity, ram) => {
  const path = join(temporaryFolder(), "a.card");
  createCardFile(path, { profile: resultFile(), ...options });
  expect(JSON.parse(readFileSync(path, "utf8"))).toMatchObject({
    version: 2,
    card: { capacity, ram },
  });
});

test("a profile may have less RAM than one may ask for", async () => {
  expect(await figuresOf(await asker({ RESET: "636B" }))).toMatchObject({ ram: 636 });
});

test.each([
  ["3B12964142", undefined, "3B12964142"],
  ["3B12964142", "t0", "3B12964142"],
  ["3F6200004142", undefined, "3F6200004142"],
  ["3B828001414200", undefined, "3B828001414200"],
  ["3B828001414200", "t0", "3B024142"],
])("the ATR %s, with the protocol %s, is %s", (ATR, protocol, expected) => {
  expect(toHex(createCard({ profile: resultFile({ ATR }), protocol }).reset())).toBe(expected);
});

test("the commit capacity limits a transaction, but not an engine's output", async () => {
  const card = await forkAndSelect(example, ASKER);
  expect(await reasonFor(card, "transaction", 0, 496)).toBe(0);
  expect(await reasonFor(card, "transaction", 0, 497)).toBe(BUFFER_FULL);
  expect(await reasonFor(card, "random", 2, 2000)).toBe(0);
});

test("a key may be larger than the commit capacity", async () => {
  expect(await reasonFor(await asker({ Commit: "64B" }), "generate", 0, 256)).toBe(0);
});

test("a card without object deletion refuses it", async () => {
  const card = await asker({ Deletion: "no;" });
  expect(await figuresOf(card)).toMatchObject({ objectDeletion: false });
  expect(await reasonFor(card, "deletion")).toBe(ILLEGAL_USE);
});

test("a package that imports a later API is refused, with the import named", async () => {
  const card = await javaCard([], { profile: resultFile({ support: "3.0.4" }) });
  await expect(installCap(card, capOf("probe.profile"))).rejects.toMatchObject({ sw: 0x6a80 });
  expect(card.faults).toMatchObject([{ code: "api-too-new" }]);
  expect(card.faults[0].message).toMatch(/javacard.framework 1.6 .* has Java Card 3.0.4$/);
});

/** What the card makes of a request that the simulator grants. */
async function outcome(origin, ...what) {
  expect(await reasonFor(await forkAndSelect(plain, ASKER), ...what)).toBe(0);
  const card = await forkAndSelect(origin, ASKER);
  const reasons = [await reasonFor(card, ...what), await reasonFor(card, ...what)];
  const outcomes = {
    "0,0": "granted",
    [`${NO_SUCH_ALGORITHM},${NO_SUCH_ALGORITHM}`]: "refused",
    "0,0,not-in-profile": "granted with one report",
  };
  return outcomes[[...reasons, ...card.faults.map(({ code }) => code)].join()];
}

test.each([
  ["AES-CBC", "granted", "cipher", 13],
  ["DES-CBC", "refused", "cipher", 1],
  ["DES-CBC by its parts", "refused", "cipherParts", 3, 0x0100],
  ["AES-CTR, which the file does not name,", "granted with one report", "cipher", -16],
  ["GCM", "refused", "cipher", -13],
  ["ECDSA", "granted", "signature", 33],
  ["HMAC", "refused", "signature", 25],
  ["a signature with message recovery", "refused", "signature", 30],
  ["ECDSA without a hash", "granted with one report", "signatureParts", 0, 0x0500],
  ["MD5", "refused", "digest", 2],
  ["MD5 as a OneShot", "refused", "oneShotDigest", 2],
  ["MD5 with an initial state", "refused", "initializedDigest", 2],
  ["the generator whose name the file misspells", "refused", "random", 4, 1],
  ["ECDH, which has two names,", "refused", "agreement", 1],
  ["CRC-32", "refused", "checksum", 2],
  ["a DES key", "refused", "key", 3, 64],
  ["a triple DES key", "granted", "key", 3, 128],
  ["a transient AES key", "granted", "key", 13, 128],
  ["a transient AES key of a lacking length", "refused", "key", 13, 256],
  ["an AES key in the other transient memory", "refused", "key", 14, 128],
  ["an RSA key between two lengths", "granted with one report", "key", 4, 1536],
  ["an RSA key beyond a lacking length", "refused", "key", 4, 4096],
  ["a public EC key", "granted", "key", 11, 256],
  ["a public EC key as long as a lacking private one", "refused", "key", 11, 384],
  ["an HMAC key of any length", "granted", "key", 21, 512],
  ["a key pair", "granted", "pair", 5, 256],
  ["a pair that the card cannot generate", "refused", "pair", 5, 192],
  ["that pair from two keys", "refused", "generate", 0, 192],
])("%s is %s", async (_, expected, ...what) => {
  expect(await outcome(example, ...what)).toBe(expected);
});

test("where a file tries combinations and initial states, those answers count", async () => {
  const card = await asker(
    {},
    `${ALGORITHMS}
javacard.security.InitializedMessageDigest
ALG_SHA;no;
javacard.crypto.Signature.getInstance(byte messageDigestAlgorithm, byte cipherAlgorithm)
SIG_CIPHER_ECDSA PAD_NULL ALG_NULL;no;
SIG_CIPHER_HMAC PAD_NULL ALG_SHA_256;yes;
SIG_CIPHER_ECDSA_PLAIN PAD_NULL ALG_SHA_256;yes;`,
  );
  expect(await outcome(card, "signatureParts", 0, 0x0500)).toBe("refused");
  expect(await outcome(card, "signatureParts", 4, 0x0900)).toBe("granted");
  expect(await outcome(card, "signatureParts", 4, 0x0700)).toBe("granted");
  expect(await outcome(card, "signature", 25)).toBe("refused");
  expect(await outcome(card, "initializedDigest", 1)).toBe("refused");
  expect(await outcome(card, "digest", 1)).toBe("granted");
});

test("a stored card keeps its profile through a save, with no need of the result file", async () => {
  const path = join(temporaryFolder(), "a.card");
  copyFileSync(new URL("../../fixtures/card-v2-profile.card", import.meta.url), path);
  const first = openCardFile(path);
  await installCap(first, capOf("probe.profile"));
  first.close();
  const card = openCardFile(path);
  await apdu(card, selectCommand(ASKER));
  expect(toHex(card.atr)).toBe("3B12964142");
  expect(await figuresOf(card)).toEqual(FIGURES);
  expect(await reasonFor(card, "digest", 2)).toBe(NO_SUCH_ALGORITHM);
  card.close();
});
