// KeyPair, and the generation of keys from the card's randomness.
import { curveNames, encodePoint, namedDomain } from "../../../crypto/ec/domain.ts";
import { toBytes, toInteger } from "../../../crypto/integers.ts";
import { generateRsa } from "../../../crypto/rsa/generate.ts";
import { USUAL_EXPONENT } from "../../../crypto/rsa/key.ts";
import { uint } from "../../../platform/bytes.ts";
import { Clear, type HeapObject } from "../../heap/object.ts";
import type { ApiClass } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { CryptoException, orThrow } from "./exception.ts";
import * as Kind from "./key-kinds.ts";
import { bytesIn, curveOf, curveWork, type KeyKind } from "./key-kinds.ts";
import {
  bitsOf,
  component,
  components,
  createKey,
  isWholeDomain,
  kindOf,
  setComponents,
  Store,
} from "./key-store.ts";
import { requireKeyPair } from "./profile.ts";

const { ILLEGAL_VALUE, NO_SUCH_ALGORITHM } = CryptoException;
const BAD_EXPONENT = ILLEGAL_VALUE.because("the public exponent is even, 1 or too long");
const BAD_CURVE = ILLEGAL_VALUE.because("the public key has no valid curve");
const Half = { Public: 0, Private: 1 } as const;
/** FIPS 186-5 5.4. */
const MAX_EXPONENT = 2n ** 256n;

interface PairAlgorithm {
  readonly name: string;
  readonly value: number;
  readonly kinds: readonly [KeyKind, KeyKind];
  generate(vm: Machine, publicKey: HeapObject, privateKey: HeapObject): void;
}

function generateRsaPair(vm: Machine, publicKey: HeapObject, privateKey: HeapObject): void {
  const bits = bitsOf(publicKey);
  const given = component(vm, publicKey, Store.Own, 1);
  const e = given.length > 0 ? toInteger(given) : USUAL_EXPONENT;
  if (e < 3n || e % 2n === 0n || e >= MAX_EXPONENT) throw BAD_EXPONENT;
  vm.spend(500_000 + Math.ceil(bits ** 3 / 700));
  const { n, d, p, q, dp, dq, qi } = generateRsa(bits, e, vm.card.random);
  const secrets =
    kindOf(vm, privateKey) === Kind.RSA_PRIVATE
      ? [n, d].map((value) => toBytes(value, bits / 8))
      : [p, q, dp, dq, qi].map((value) => toBytes(value, bits / 16));
  setComponents(vm, publicKey, Store.Own, 0, toBytes(n), given.length > 0 ? given : toBytes(e));
  setComponents(vm, privateKey, Store.Own, 0, ...secrets);
}

function defaultDomain(bits: number): Uint8Array[] | undefined {
  const [name] = curveNames(bits);
  if (name === undefined) return undefined;
  const { p, a, b, g, n } = namedDomain(name);
  const field = [p, a, b].map((value) => toBytes(value, bytesIn(bits)));
  return [...field, encodePoint(g, bytesIn(bits)), toBytes(n), uint(1, 2)];
}

function generateEcPair(vm: Machine, publicKey: HeapObject, privateKey: HeapObject): void {
  const [keys, bits] = [[publicKey, privateKey], bitsOf(publicKey)];
  const given = keys.map((key) => components(vm, key, Store.Domain)).find(isWholeDomain);
  const domain = orThrow(given ?? defaultDomain(bits), BAD_CURVE);
  vm.spend(3 * curveWork(bits));
  const curve = orThrow(curveOf(domain), BAD_CURVE);
  const scalar = curve.drawScalar(vm.card.random);
  const point = orThrow(curve.multiplyGenerator(scalar), BAD_CURVE);
  for (const key of keys) setComponents(vm, key, Store.Domain, 0, ...domain);
  setComponents(vm, publicKey, Store.Own, 0, curve.encode(point));
  setComponents(vm, privateKey, Store.Own, 0, toBytes(scalar, curve.orderLength));
}

export const KEY_PAIRS: readonly PairAlgorithm[] = [
  {
    name: "ALG_RSA",
    value: 1,
    kinds: [Kind.RSA_PUBLIC, Kind.RSA_PRIVATE],
    generate: generateRsaPair,
  },
  {
    name: "ALG_RSA_CRT",
    value: 2,
    kinds: [Kind.RSA_PUBLIC, Kind.RSA_CRT_PRIVATE],
    generate: generateRsaPair,
  },
  {
    name: "ALG_EC_FP",
    value: 5,
    kinds: [Kind.EC_FP_PUBLIC, Kind.EC_FP_PRIVATE],
    generate: generateEcPair,
  },
];

function algorithmOf(vm: Machine, publicKey: HeapObject, privateKey: HeapObject): PairAlgorithm {
  const [first, second] = [kindOf(vm, publicKey), kindOf(vm, privateKey)];
  const found = KEY_PAIRS.find(({ kinds }) => kinds[0] === first && kinds[1] === second);
  if (found === undefined || bitsOf(publicKey) !== bitsOf(privateKey)) throw ILLEGAL_VALUE;
  return found;
}

function hold(vm: Machine, self: HeapObject, keys: readonly HeapObject[]): void {
  keys.forEach((key, half) => vm.heap.setReference(self, half, key));
}

export const keyPair: ApiClass = {
  token: 16,
  name: "KeyPair",
  references: 2,
  statics: {
    "0 <init>(BS)V"(vm, self: HeapObject, algorithm: number, bits: number) {
      const { name, kinds } = orThrow(
        KEY_PAIRS.find(({ value }) => value === algorithm),
        NO_SUCH_ALGORITHM,
      );
      if (kinds[0].hasDomain && curveNames(bits).length === 0) throw NO_SUCH_ALGORITHM;
      requireKeyPair(vm.card, name, bits);
      vm.heap.atomically(() =>
        hold(
          vm,
          self,
          kinds.map((kind) => createKey(vm, kind, Clear.Never, bits)),
        ),
      );
    },
    "1 <init>(LPublicKey;LPrivateKey;)V"(vm, self: HeapObject, ...keys: [HeapObject, HeapObject]) {
      algorithmOf(vm, ...keys);
      hold(vm, self, keys);
    },
  },
  methods: {
    "1 genKeyPair()V"(vm, self: HeapObject) {
      const keys = [self.reference(Half.Public), self.reference(Half.Private)] as const;
      const algorithm = algorithmOf(vm, ...keys);
      requireKeyPair(vm.card, algorithm.name, bitsOf(keys[0]));
      vm.heap.atomically(() => algorithm.generate(vm, ...keys));
    },
    "2 getPrivate()LPrivateKey;": (_, self: HeapObject) => self.reference(Half.Private),
    "3 getPublic()LPublicKey;": (_, self: HeapObject) => self.reference(Half.Public),
    "4 genKeyPair(LAlgorithmParameterSpec;)V": "lacking",
  },
};
