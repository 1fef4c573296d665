// A card with an object of each class that a card file can hold. The fixture card-v2-crypto.card was
// made by `furnish`, so what it makes, and in which order, cannot change.
import { constants, verify } from "node:crypto";
import { AES, encrypt } from "./block-ciphers.ts";
import { filledKey, holdsItsParts, KEY_KINDS } from "./cases/keys.ts";
import { Alg, ENCRYPT, Hash, PERSISTENT, SIGN, Type } from "./codes.js";
import { P256, setDomain } from "./curves.js";
import { ENGINES } from "./engines.ts";
import { digest, hex, sample, toNumber } from "./numbers.js";
import { OUT } from "./probe.js";
import { loadRsa, rsaKey } from "./rsa-keys.js";
import { gives, ready, secretKey, throws } from "./steps.ts";

export const TRANSIENT_SECRET = sample(16, "transient");
const [RSA, TEXT] = [rsaKey(512), sample(16)];

/** Gives a check of the same objects on another card. */
export async function furnish(api) {
  const checks = [];
  const keep = (object, check) => checks.push((other) => check(other.again(object), other));

  for (const kind of KEY_KINDS.slice(0, 9))
    keep(await filledKey(api, kind), (key) => holdsItsParts(key, kind));
  for (const { name, start, finish, input } of ENGINES.slice(0, 10)) {
    const { engine } = await start(api);
    const before = await engine[finish](input, OUT);
    if (name !== "ECDSA") keep(engine, (again) => gives(again[finish](input, OUT), before));
  }

  const salted = await ready(
    api.Signature,
    21,
    await loadRsa(api, Type.RSA_PRIVATE, RSA),
    SIGN,
    hex("0005"),
  );
  const pss = { key: RSA.key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 5 };
  keep(salted, async (engine) =>
    expect(verify("sha1", TEXT, pss, await engine.sign(TEXT, OUT))).toBe(true),
  );

  const domain = await setDomain(await api.KeyBuilder.buildKey(17, PERSISTENT, 256, false), P256);
  const halves = [];
  for (const type of [7, 8])
    halves.push(await api.KeyBuilder.buildKeyWithSharedDomain(type, PERSISTENT, domain, false));
  keep(await api.KeyPair.of(...halves), async (pair, other) => {
    const [point, secret] = halves.map(other.again);
    await secret.clearKey();
    await pair.genKeyPair();
    await gives(point.getW(OUT), P256.times(toNumber(await secret.getS(OUT))));
  });

  const hash = await api.MessageDigest.getInitializedMessageDigestInstance(Hash.sha256, false);
  keep(hash, (engine) => gives(engine.doFinal(TEXT, OUT), digest("sha256", TEXT)));
  for (const family of [api.MessageDigest, api.Checksum, api.RandomData]) {
    const engine = await family.getInstance(2, ...(family === api.RandomData ? [] : [false]));
    keep(engine, async (again) => expect(await again.getAlgorithm()).toBe(2));
  }

  const transient = await secretKey(api, Type.AES_TRANSIENT_RESET, TRANSIENT_SECRET);
  const [cipher, array] = [
    await ready(api.Cipher, Alg.AES_ECB, transient, ENCRYPT),
    await api.Own.array(16),
  ];
  await cipher.doFinal(TEXT, array, 0);
  keep(array, (again) => gives(again.read(OUT), encrypt(AES, "ecb", TRANSIENT_SECRET, null, TEXT)));
  keep(transient, (key) => throws("UNINITIALIZED_KEY", key.getKey(OUT)));
  keep(cipher, (again) => throws("UNINITIALIZED_KEY", again.doFinal(TEXT, OUT)));

  return async (other) => {
    for (const check of checks) await check(other);
  };
}
