// Keys: their types, parts and memory.
import { Alg, DECRYPT, ON_DESELECT, ON_RESET, PERSISTENT, SIGN, Type } from "../codes.js";
import { domainOf, loadEcPrivate, loadEcPublic, namedCurve, P256, setDomain } from "../curves.js";
import { sample, toBytes, toNumber } from "../numbers.js";
import { Area, at, OUT } from "../probe.js";
import { RSA_PARTS, rsaKey } from "../rsa-keys.js";
import { forEach, gives, ready, secretKey, throws } from "../steps.ts";

/** In the order of the bits that the probe's `interfaces` gives. */
const INTERFACES = `SecretKey PublicKey PrivateKey DESKey AESKey HMACKey RSAPublicKey RSAPrivateKey
  RSAPrivateCrtKey ECKey ECPublicKey ECPrivateKey`.split(/\s+/);

const RSA = rsaKey(512);
const rsaParts = (type) =>
  Object.fromEntries(
    Object.entries(RSA_PARTS[type]).map(([name, part]) => [name, toBytes(RSA[part])]),
  );
const DOMAIN = domainOf(P256);

/** The ALG_TYPE_ code, the TYPE_ codes in the order of the memory types, a length, and the parts. */
// prettier-ignore
export const KEY_KINDS = [
  ["SecretKey DESKey", 1, [3, 1, 2], 128, { Key: sample(16) }],
  ["SecretKey AESKey", 2, [15, 13, 14], 192, { Key: sample(24) }],
  ["SecretKey HMACKey", 9, [21, 19, 20], 512, { Key: sample(64) }],
  ["PublicKey RSAPublicKey", 11, [4], 512, rsaParts(Type.RSA_PUBLIC)],
  ["PrivateKey RSAPrivateKey", 12, [5, 22, 23], 512, rsaParts(Type.RSA_PRIVATE)],
  ["PrivateKey RSAPrivateCrtKey", 13, [6, 24, 25], 512, rsaParts(Type.RSA_CRT_PRIVATE)],
  // This TYPE_ code came with Java Card 3.1.
  ["ECKey", 17, [41], 256, DOMAIN],
  ["PublicKey ECKey ECPublicKey", 7, [11], 256, { ...DOMAIN, W: P256.times(5n) }],
  ["PrivateKey ECKey ECPrivateKey", 8, [12, 30, 31], 256, { ...DOMAIN, S: sample(32) }],
].map(([is, algorithm, types, bits, parts]) => ({ name: is.split(" ").at(-1), is, algorithm, types, bits, parts }));

const fixedLength = ({ name }) => ["DESKey", "AESKey"].includes(name);
const get = (key, part) => key[`get${part.replace("FP", "")}`](OUT);
const set = (key, kind, part, bytes = kind.parts[part]) =>
  key[`set${part}`](fixedLength(kind) ? at(bytes) : bytes);

export async function filledKey(api, kind, memory = PERSISTENT) {
  const key = await api.KeyBuilder.buildKey(kind.types[memory], kind.bits, false);
  for (const part in kind.parts) await set(key, kind, part);
  return key;
}

export async function holdsItsParts(key, { parts }) {
  expect(await key.isInitialized()).toBe(1);
  for (const part in parts) await gives(get(key, part), parts[part]);
}

async function fillsPartByPart(key, kind) {
  for (const part in kind.parts) {
    expect(await key.isInitialized()).toBe(0);
    // A card may give a new key a curve.
    if (!(part in DOMAIN)) await throws("UNINITIALIZED_KEY", get(key, part));
    await set(key, kind, part);
  }
  await holdsItsParts(key, kind);
}

const MEMORIES = ["persistent", "CLEAR_ON_RESET", "CLEAR_ON_DESELECT"];

export const cases = {
  ...forEach(KEY_KINDS, (kind) => ({
    ...forEach([...kind.types.entries()], ([memory, type]) => ({
      async [`a ${MEMORIES[memory]} ${kind.name} is initialized when each part is set, and lasts as it should`](
        api,
      ) {
        const key = await api.KeyBuilder.buildKey(type, kind.bits, false);
        expect([await key.getType(), await key.getSize()]).toEqual([type, kind.bits]);
        await fillsPartByPart(key, kind);
        await api.card.deselect();
        expect(await key.isInitialized()).toBe(Number(memory !== ON_DESELECT));
        await api.card.restart();
        if (memory === PERSISTENT) return holdsItsParts(key, kind);
        expect(await key.isInitialized()).toBe(0);
        await throws("UNINITIALIZED_KEY", get(key, Object.keys(kind.parts).at(-1)));
      },
    })),

    async [`a key of the kind ${kind.name} has no interface of another kind`](api) {
      const bits = await (
        await api.KeyBuilder.buildKey(kind.types[0], kind.bits, false)
      ).interfaces();
      expect(INTERFACES.filter((_, i) => bits & (1 << i)).join(" ")).toBe(kind.is);
    },

    async [`buildKey makes each ${kind.name} from a type and a memory`](api) {
      for (const memory of MEMORIES.keys()) {
        const key = await api.KeyBuilder.buildKey(kind.algorithm, memory, kind.bits, false);
        expect(await key.getType()).toBe(kind.types[memory] ?? kind.types[0]);
        await fillsPartByPart(key, kind);
        await api.card.restart();
        expect(await key.isInitialized()).toBe(Number(memory === PERSISTENT));
      }
    },

    async [`clearKey makes each part of any ${kind.name} needed again`](api) {
      const key = await filledKey(api, kind);
      await key.clearKey();
      for (const part in kind.parts) await throws("UNINITIALIZED_KEY", get(key, part));
      await fillsPartByPart(key, kind);
    },

    ...(!fixedLength(kind) && {
      async [`${kind.name} refuses a part that is empty or too long, and keeps the old one`](api) {
        const key = await filledKey(api, kind);
        for (const part in kind.parts) {
          for (const length of [0, 600])
            await throws("ILLEGAL_VALUE", set(key, kind, part, sample(length)));
        }
        await holdsItsParts(key, kind);
      },
    }),
  })),

  async "a shorter part replaces a longer one"(api) {
    const key = await secretKey(api, Type.HMAC, sample(64));
    await key.setKey(sample(20));
    await gives(key.getKey(OUT), sample(20));
  },

  async "an HMAC key of LENGTH_HMAC_SHA_256_BLOCK_64 holds 64 bytes"(api) {
    const key = await api.KeyBuilder.buildKey(Type.HMAC, 64, false);
    await key.setKey(sample(64));
    await gives(key.getKey(OUT), sample(64));
  },

  async "getKey gives -1 for an HMAC key of more than 127 bytes"(api) {
    const area = new Area(Buffer.alloc(130));
    expect(await (await secretKey(api, Type.HMAC, sample(130))).getKey(area.at())).toBe(-1);
    await gives(area.bytes, sample(130));
  },

  async "no key has a length that its algorithm lacks"(api) {
    const wrong = {
      [Type.DES]: 256,
      [Type.AES]: 64,
      [Type.RSA_PUBLIC]: 8192,
      [Type.EC_FP_PRIVATE]: 4096,
    };
    for (const [type, length] of Object.entries(wrong)) {
      for (const bits of [length, 0, -128]) {
        await throws("NO_SUCH_ALGORITHM", api.KeyBuilder.buildKey(Number(type), bits, false));
      }
    }
  },

  async "a key on a prime curve has no binary field"(api) {
    const key = await api.KeyBuilder.buildKey(Type.EC_FP_PUBLIC, 256, false);
    await throws("NO_SUCH_ALGORITHM", key.setFieldF2M(9));
    await throws("NO_SUCH_ALGORITHM", key.setFieldF2M(7, 6, 3));
  },

  async "only the agreement with a cofactor needs one"(api) {
    const key = await filledKey(api, KEY_KINDS.at(-1));
    await key.clearKey();
    for (const part in KEY_KINDS.at(-1).parts) await set(key, KEY_KINDS.at(-1), part);
    await throws("UNINITIALIZED_KEY", key.getK());
    await ready(api.KeyAgreement, 1, key);
    await throws("UNINITIALIZED_KEY", ready(api.KeyAgreement, 2, key));
    await key.setK(1);
    expect(await key.getK()).toBe(1);
    await ready(api.KeyAgreement, 2, key);
  },

  async "a point has the form of ANSI X9.62"(api) {
    const key = await loadEcPublic(api, P256, P256.times(5n));
    for (const bad of [Buffer.from([5, ...sample(64)]), P256.times(5n).subarray(0, -1)]) {
      await throws("ILLEGAL_VALUE", key.setW(bad));
      await throws("ILLEGAL_VALUE", key.setG(bad));
    }
  },

  async "copyDomainParametersFrom makes a copy, of a whole domain of the same size"(api) {
    const curve = namedCurve("secp256k1");
    const source = await loadEcPublic(api, curve, curve.times(5n));
    const key = await api.KeyBuilder.buildKey(Type.EC_FP_PRIVATE, 256, false);
    await key.copyDomainParametersFrom(source);
    await source.clearKey();
    await key.setS(sample(32));
    await holdsItsParts(key, { parts: domainOf(curve) });
    expect(await key.getK()).toBe(1);
    await throws("UNINITIALIZED_KEY", key.copyDomainParametersFrom(source));
    const shorter = await loadEcPrivate(api, namedCurve("prime192v1"), 5n);
    for (const bad of [null, shorter])
      await throws("ILLEGAL_VALUE", key.copyDomainParametersFrom(bad));
  },

  async "keys with a shared domain see its changes, and keep their own values"(api) {
    const curve = namedCurve("secp256k1");
    const domain = await api.KeyBuilder.buildKey(17, PERSISTENT, 256, false);
    const shared = (algorithm, memory) =>
      api.KeyBuilder.buildKeyWithSharedDomain(algorithm, memory, domain, false);
    const [point, secret, other] = [
      await shared(7, PERSISTENT),
      await shared(8, ON_RESET),
      await shared(8, PERSISTENT),
    ];
    await setDomain(domain, curve);
    await (await api.KeyPair.of(point, secret)).genKeyPair();
    await gives(point.getW(OUT), curve.times(toNumber(await secret.getS(OUT))));
    expect([await other.isInitialized(), await other.getSize()]).toEqual([0, 256]);
    await api.card.restart();
    await secret.setS(sample(32));
    await holdsItsParts(secret, { parts: domainOf(curve) });
    await other.setB(DOMAIN.B);
    await gives(point.getB(OUT), DOMAIN.B);
  },

  async "a pair holds the keys that it was given, if they match"(api) {
    const build = (type, bits) => api.KeyBuilder.buildKey(type, bits, false);
    const [point, secret] = [
      await build(Type.EC_FP_PUBLIC, 256),
      await build(Type.EC_FP_PRIVATE, 256),
    ];
    const pair = await api.KeyPair.of(point, secret);
    await setDomain(point, P256);
    await pair.genKeyPair();
    await gives((await pair.getPrivate()).getS(OUT), await secret.getS(OUT));
    await throws("ILLEGAL_VALUE", api.KeyPair.of(point, await build(Type.EC_FP_PRIVATE, 192)));
    await throws("ILLEGAL_VALUE", api.KeyPair.of(await build(Type.RSA_PUBLIC, 512), secret));
  },

  async "a new pair's keys are not initialized"(api) {
    for (const [algorithm, bits, types] of [
      [1, 512, [4, 5]],
      [2, 512, [4, 6]],
      [5, 256, [11, 12]],
    ]) {
      const pair = await api.KeyPair.create(algorithm, bits);
      for (const [i, key] of [await pair.getPublic(), await pair.getPrivate()].entries()) {
        expect([await key.getType(), await key.getSize(), await key.isInitialized()]).toEqual([
          types[i],
          bits,
          0,
        ]);
      }
    }
  },

  async "the card has no keys with KeyEncryption, and says so"(api) {
    await throws("NO_SUCH_ALGORITHM", api.KeyBuilder.buildKey(Type.AES, 128, true));
    await throws("NO_SUCH_ALGORITHM", api.KeyBuilder.buildKey(2, PERSISTENT, 128, true));
  },

  async "an applet's own key is refused, whatever type it claims"(api) {
    const [aes, ec] = [
      await api.Own.key(Type.AES, 128),
      await api.Own.key(Type.EC_FP_PRIVATE, 256),
    ];
    await throws("ILLEGAL_VALUE", ready(api.Cipher, Alg.AES_CBC, aes, DECRYPT));
    await throws("ILLEGAL_VALUE", ready(api.Signature, Alg.ECDSA_SHA256, ec, SIGN));
    await throws("ILLEGAL_VALUE", ready(api.KeyAgreement, Alg.DH_PLAIN, ec));
    await throws("ILLEGAL_VALUE", api.KeyPair.of(await api.Own.key(Type.EC_FP_PUBLIC, 256), ec));
  },
};
