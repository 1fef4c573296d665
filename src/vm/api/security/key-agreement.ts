// KeyAgreement on elliptic curves. A point outside the generator's group is refused, so the forms
// with a cofactor give the same as those without, as the API's compatibility mode demands.
import { digestOf, Hash } from "../../../crypto/digests.ts";
import type { Point } from "../../../crypto/ec/domain.ts";
import { toBytes } from "../../../crypto/integers.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { ApiClass, Members } from "../../link/api.ts";
import { nothing } from "../java-lang/package.ts";
import { abstract, createEngine, input, output, type Range, Table } from "./engine.ts";
import { CryptoException, orThrow } from "./exception.ts";
import { curveWork, DomainPart, EC_FP_PRIVATE, type EcPrivate } from "./key-kinds.ts";
import { bitsOf, component, Store } from "./key-store.ts";
import {
  checkKey,
  initialize,
  KEYED_STATE,
  type KeyedAlgorithm,
  sessionOf,
} from "./keyed-engine.ts";

const BAD_POINT = CryptoException.ILLEGAL_VALUE.because(
  "the public point does not suit the key's curve",
);
const NO_COFACTOR = CryptoException.UNINITIALIZED_KEY.because("the algorithm needs the cofactor K");
const MODE = 1;

type Derivation = (key: EcPrivate, point: Point) => Uint8Array | undefined;

interface Agreement extends KeyedAlgorithm<EcPrivate> {
  readonly derive: Derivation;
  readonly needsCofactor?: true;
}

const plain: Derivation = ({ curve, scalar }, point) => {
  const x = curve.multiplyToX(point, scalar);
  return x === undefined ? undefined : toBytes(x, curve.length);
};

const hashed: Derivation = (key, point) => {
  const x = plain(key, point);
  return x && digestOf(Hash.sha1, x);
};

const whole: Derivation = ({ curve, scalar }, point) => {
  const product = curve.multiply(point, scalar);
  return product && curve.encode(product);
};

/** BSI TR-03110-3 A.3.4.1. */
const genericMapping: Derivation = ({ curve, scalar }, point) => {
  const sum = curve.add(curve.multiplyGenerator(scalar), point);
  return sum && curve.encode(sum);
};

const keys = [[EC_FP_PRIVATE], []] as const;

export const AGREEMENTS = new Table<Agreement>([
  { name: "ALG_EC_SVDP_DH", value: 1, keys, derive: hashed },
  { name: "ALG_EC_SVDP_DHC", value: 2, keys, derive: hashed, needsCofactor: true },
  { name: "ALG_EC_SVDP_DH_PLAIN", value: 3, keys, derive: plain },
  { name: "ALG_EC_SVDP_DHC_PLAIN", value: 4, keys, derive: plain, needsCofactor: true },
  { name: "ALG_EC_PACE_GM", value: 5, keys, derive: genericMapping },
  { name: "ALG_EC_SVDP_DH_PLAIN_XY", value: 6, keys, derive: whole },
]);

const methods: Members = {
  "1 init(LPrivateKey;)V"(vm, self: HeapObject, key: HeapObject) {
    const algorithm = AGREEMENTS.of(self);
    const loaded = checkKey(vm, self, algorithm, key, MODE);
    if (algorithm.needsCofactor && component(vm, key, Store.Domain, DomainPart.K).length === 0) {
      throw NO_COFACTOR;
    }
    initialize(vm, self, {
      key,
      mode: MODE,
      setting: 0,
      loaded,
      iv: undefined,
      operation: undefined,
    });
  },
  "2 getAlgorithm()B": (_, self: HeapObject) => AGREEMENTS.of(self).value,
  "3 generateSecret([BSS[BS)S"(vm, self: HeapObject, ...values: [...Range, HeapObject, number]) {
    const [source, from, length, target, to] = values;
    const session = sessionOf(vm, self);
    const key = session.loaded as EcPrivate;
    vm.spend(curveWork(bitsOf(session.key)));
    const point = orThrow(key.curve.decode(input(vm, source, from, length)), BAD_POINT);
    return output(vm, target, to, orThrow(AGREEMENTS.of(self).derive(key, point), BAD_POINT));
  },
};

export const agreementClasses: ApiClass[] = [
  {
    token: 22,
    name: "KeyAgreement",
    statics: {
      "0 getInstance(BZ)LKeyAgreement;": (vm, value: number, external: number) =>
        createEngine(vm, "KeyAgreementImpl", AGREEMENTS.withValue(value), external),
      "1 <init>()V": nothing,
    },
    methods: { ...abstract(methods), "4 init(LPrivateKey;LAlgorithmParameterSpec;)V": "lacking" },
  },
  { name: "KeyAgreementImpl", extends: "KeyAgreement", ...KEYED_STATE, methods },
];
