// The cases that the simulated card passes in test/vm/api/security, on the same probe under jCardSim.
import { CASES, start } from "../../support/crypto-probe/cases.ts";
import { PROBE } from "../../support/crypto-probe/probe.js";
import { startJCardSim } from "../support/jcardsim.js";

const OTHER = "F063727970746F02";
/** jCardSim's search for primes never ends when the exponent is even. */
const ENDLESS = /exponent that is even/;

/** What jCardSim does instead, the cases that show it, and how they fail if that tells them apart. */
// prettier-ignore
const DIFFERENCES = [
  // What it lacks.
  ["the longer forms of Cipher.getInstance and buildKey, shared domains and OneShot give null", /by its parts|a type and a memory|shared domain|one-shot|OAEP refuses/, /\bnull\b/],
  ["the longer Signature.getInstance has few algorithms", /by its parts|with no hash|a plain signature/, /NO_SUCH_ALGORITHM/],
  ["it takes SHA-3's code there for that of a whole algorithm", /with sha3-(256|384|512)\b.*by its parts/],
  ["it lacks most of AES's paddings", /^AES-... with (M1|M2|PKCS5)|^padding makes|^decryption (holds|refuses)/, /NO_SUCH_ALGORITHM/],
  ["it has one form of MAC algorithm 3", /_ALG3|B\.4 with method 1/, /NO_SUCH_ALGORITHM/],
  ["it lacks the DRBG, transient private keys and keys of parameters", /generator 4|CLEAR_ON_\w+ \w+Private|\bECKey/, /NO_SUCH_ALGORITHM/],
  ["it gives an object that does not work for some RSA signatures", /RFC2409|ripemd160 and ISO9796_MR|(md5|ripemd160) and PSS|gives up its message/, /NullPointer/],
  ["it has no curve of 320 or 512 bits", /brainpoolP(320|512)/, /ILLEGAL_VALUE/],
  ["Signature.setInitialDigest and copyDomainParametersFrom are not implemented", /SA goes on from|^copyDomain/, /Other/],
  ["PSS takes no length of salt", /^PSS takes/],
  ["GCM and CCM take only nonces of 12 bytes", /CCM|nonce of 128/],

  // Where it computes something else.
  ["CRC-32 is not reflected", /^CRC-32/],
  ["an initial digest is wrong for MD5 and RIPEMD-160, and after earlier input", /^(md5|ripemd160) goes on|initial digest replaces/],
  ["decryption strips the zeros of method 1, and a MAC adds a block of them to whole blocks", /^DES\S+ with M1 is OpenSSL's$/],
  ["the IV comes back after doFinal and sign", /sets a \w+'s IV to zeros/],
  ["GCM puts the tag after the ciphertext, and doFinal checks it", /^GCM (gives|is OpenSSL|finds|never|without)|^GCM checks/],
  ["raw RSA drops leading zeros, and its update fails", /^raw RSA (keeps|is the same)/],
  ["raw RSA refuses a modulus that is not an RSA key's", /^raw RSA is a power/],
  ["PSS with SHA-1 has a salt of 16 bytes", /sha1 and PSS|accepts the published signatures/],
  ["a given hash goes wrong with PSS", /^RSA with PSS signs and verifies a given/],
  ["ISO/IEC 9796-2 without recovery names the hash in the trailer", /and ISO9796 is|pads a short message/],
  ["beginVerify does not write the message, and getLength gives 0", /sha1 and ISO9796_MR|^message recovery finds/],
  ["genKeyPair leaves the private key on its default curve", /only the public key was given/],
  ["the agreement with a cofactor is not in compatibility mode", /agreement DHC\w* is/],
  ["getKey's length overflows", /^getKey gives -1/],
  ["null cannot stand for no data", /^null can stand/, /NullPointer/],

  // Where it keeps other state.
  ["a reset does not end an operation", /^after a reset|^a reset/],
  ["each Signature draws the same nonces, from a generator with no seed", /repeats no nonce/, /Received: .*40/],
  ["a transient key stays initialized", /^a CLEAR_ON_\w+ (DES|AES|HMAC)Key|^a transient key/],
  ["an object goes on with a key that has been cleared", /is cleared later/],
  ["one class is several kinds of key", /has no interface of another kind/],
  ["it takes a request for KeyEncryption", /no keys with KeyEncryption/],

  // Where it checks less, or throws Java's own exceptions.
  ["a MAC that is cut short verifies", /^a MAC of another length/],
  ["it does not hold a call to the mode of init", /mode that is not defined|as init said|does not sign/],
  ["it does not check the kind of a key", /a key of another kind|if they match|algorithm 3 needs/],
  ["it does not check the parts of a key", /refuses a part|form of ANSI|no binary field|cofactor needs one|a length that its algorithm lacks/],
  ["a point off the curve gives no CryptoException", /not a point of the curve|off the curve|point at infinity|lacks its generator/],
  ["a wrong length gives no CryptoException", /IV has the length|ECB takes no|refuses no data|and no data|^raw RSA refuses|no room for|too short for|initial digest needs|makes 0 bytes/],
  ["a wrong call gives no CryptoException", /no hash to be given|after the message has begun|^ECDH does nothing|starts with beginVerify|lacks the others/],
  ["a wrong range of an array gives another exception, or none", /checks? (its|their) arrays/],
];

const cases = Object.entries(CASES)
  .filter(([subject]) => subject !== "catalogue")
  .flatMap(([, named]) => Object.entries(named))
  .filter(([name]) => !ENDLESS.test(name));

test("jCardSim passes each case, or differs for a listed reason", async () => {
  const failures = [];
  const card = await startJCardSim([PROBE.package], { published: true });
  try {
    await card.install({ className: "probe.crypto.CryptoProbe", aid: OTHER });
    for (const [name, run] of cases) {
      const api = await start(card, { other: OTHER });
      await run(api).catch(({ message }) => failures.push({ name, message }));
    }
  } finally {
    await card.close();
  }
  const explains = ([, names, messages = /^/], { name, message }) =>
    names.test(name) && messages.test(message);
  const unexplained = failures.filter(
    (failure) => !DIFFERENCES.some((one) => explains(one, failure)),
  );
  const unseen = DIFFERENCES.filter((one) => !failures.some((failure) => explains(one, failure)));
  expect({ unexplained, unseen }).toEqual({ unexplained: [], unseen: [] });
  // No broad reason may hide that the two have stopped agreeing.
  expect(cases.length - failures.length).toBeGreaterThan(200);
}, 240_000);
