// RandomData. Every algorithm draws on the card's one source, which a card's seed makes repeatable.
import type { HeapObject } from "../../heap/object.ts";
import type { ApiClass, Members } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { checkRange } from "../arrays.ts";
import { nothing } from "../java-lang/package.ts";
import { abstract, createEngine, ENGINE_STATE, output, Table } from "./engine.ts";
import { CryptoException } from "./exception.ts";
import { oneShotMethods, openOneShot } from "./one-shot.ts";

export const RANDOMS = new Table(
  ["PSEUDO_RANDOM", "SECURE_RANDOM", "TRNG", "PRESEEDED_DRBG", "FAST", "KEYGENERATION"].map(
    (name, index) => ({ name: `ALG_${name}`, value: index + 1 }),
  ),
);

function nextBytes(
  vm: Machine,
  _: HeapObject,
  target: HeapObject,
  offset: number,
  length: number,
): number {
  checkRange(vm, target, offset, length);
  if (length === 0) throw CryptoException.ILLEGAL_VALUE;
  vm.spend(2000 + 8 * length);
  return offset + output(vm, target, offset, vm.card.random(length));
}

const methods: Members = {
  "1 generateData([BSS)V": nextBytes,
  // No algorithm promises the same bytes for the same seed, and the source needs no more entropy.
  "2 setSeed([BSS)V": (vm, _: HeapObject, seed: HeapObject, offset: number, length: number) =>
    checkRange(vm, seed, offset, length),
  "3 nextBytes([BSS)S": nextBytes,
  "4 getAlgorithm()B": (_, self: HeapObject) => RANDOMS.of(self).value,
};

export const randomClasses: ApiClass[] = [
  {
    token: 14,
    name: "RandomData",
    statics: {
      "0 getInstance(B)LRandomData;": (vm, value: number) =>
        createEngine(vm, "RandomDataImpl", RANDOMS.withValue(value), 1),
      "1 <init>()V": nothing,
      "2 getInstance(BZ)LRandomData;": "lacking",
    },
    methods: abstract(methods),
  },
  { name: "RandomDataImpl", extends: "RandomData", ...ENGINE_STATE, methods },
  {
    token: 32,
    name: "RandomData$OneShot",
    extends: "RandomData",
    ...ENGINE_STATE,
    statics: {
      "0 open(B)LRandomData$OneShot;": (vm, value: number) =>
        openOneShot(vm, "RandomData$OneShot", RANDOMS.withValue(value)),
    },
    methods: oneShotMethods(methods, 5),
  },
];
