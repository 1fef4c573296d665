// KeyBuilder, and the classes behind the keys' interfaces.
import { isEncodedPoint } from "../../../crypto/ec/domain.ts";
import { readUint, uint } from "../../../platform/bytes.ts";
import { Clear, type HeapObject } from "../../heap/object.ts";
import type { ApiClass, Members, Native } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { readBytes, writeBytes } from "../arrays.ts";
import { CryptoException } from "./exception.ts";
import * as Kind from "./key-kinds.ts";
import { bytesIn, DomainPart, KEY_KINDS, type KeyKind } from "./key-kinds.ts";
import {
  bitsOf,
  capacitiesOf,
  clearKey,
  component,
  components,
  createKey,
  isInitialized,
  isWholeDomain,
  KEY_STATE,
  kindOf,
  lifetimeOf,
  setComponents,
  Store,
} from "./key-store.ts";

const { ILLEGAL_VALUE, NO_SUCH_ALGORITHM, UNINITIALIZED_KEY } = CryptoException;
const MISFIT = ILLEGAL_VALUE.because("the value's length or form does not suit the key");
const NO_ENCRYPTION = NO_SUCH_ALGORITHM.because("the simulator's keys lack KeyEncryption");

/** A further condition on a component. `length` is that of the key, in bytes. */
type Rule = (value: Uint8Array, length: number, vm: Machine, key: HeapObject) => boolean;

function setter(store: Store, index: number, rule?: Rule): Native {
  return (vm, key: HeapObject, source: HeapObject, offset: number, length: number) => {
    if (length <= 0 || length > (capacitiesOf(vm, key, store)[index] ?? 0)) throw MISFIT;
    const value = readBytes(vm, source, offset, length);
    if (rule?.(value, bytesIn(bitsOf(key)), vm, key) === false) throw MISFIT;
    setComponents(vm, key, store, index, value);
  };
}

function valueOf(vm: Machine, key: HeapObject, store: Store, index: number): Uint8Array {
  const value = component(vm, key, store, index);
  if (value.length === 0) throw UNINITIALIZED_KEY;
  return value;
}

function getter(store: Store, index: number): Native {
  return (vm, key: HeapObject, target: HeapObject, offset: number) =>
    writeBytes(vm, target, offset, valueOf(vm, key, store, index));
}

function accessors(name: string, store: Store, index: number, rule?: Rule): Members {
  return {
    [`set${name}([BSS)V`]: setter(store, index, rule),
    [`get${name}([BS)S`]: getter(store, index),
  };
}

const anyKey: Members = {
  "clearKey()V": clearKey,
  "getSize()S": (_, key: HeapObject) => bitsOf(key),
  "getType()B"(vm, key: HeapObject) {
    const { types } = kindOf(vm, key);
    return types[lifetimeOf(key)] ?? types[Clear.Never];
  },
  "isInitialized()Z": isInitialized,
};

const blockKey: Members = {
  "setKey([BS)V": (vm, key: HeapObject, source: HeapObject, offset: number) =>
    setComponents(vm, key, Store.Own, 0, readBytes(vm, source, offset, bitsOf(key) / 8)),
  "getKey([BS)B": getter(Store.Own, 0),
};

const hmacKey: Members = {
  "setKey([BSS)V": setter(Store.Own, 0),
  "getKey([BS)B"(vm, key: HeapObject, target: HeapObject, offset: number) {
    const length = writeBytes(vm, target, offset, valueOf(vm, key, Store.Own, 0));
    return length > 127 ? -1 : length;
  },
};

function numbers(...names: string[]): Members {
  return names.reduce((all, name, index) => ({ ...all, ...accessors(name, Store.Own, index) }), {});
}

function binaryField(): never {
  throw NO_SUCH_ALGORITHM;
}

const isWholeField: Rule = (value, length) => value.length === length;
const isUncompressed: Rule = (value, length) =>
  value.length > 1 + length && isEncodedPoint(value, length);
/** A scalar is longer than the field only on a curve whose order is, such as secp160r1. */
const isScalar: Rule = (value, length, vm, key) =>
  value.length <= length || component(vm, key, Store.Domain, DomainPart.R).length !== length;

const ecKey: Members = {
  "setFieldFP([BSS)V": setter(Store.Domain, DomainPart.Field, isWholeField),
  "getField([BS)S": getter(Store.Domain, DomainPart.Field),
  "setFieldF2M(S)V": binaryField,
  "setFieldF2M(SSS)V": binaryField,
  ...accessors("A", Store.Domain, DomainPart.A),
  ...accessors("B", Store.Domain, DomainPart.B),
  ...accessors("G", Store.Domain, DomainPart.G, isUncompressed),
  ...accessors("R", Store.Domain, DomainPart.R),
  "setK(S)V": (vm, key: HeapObject, cofactor: number) =>
    setComponents(vm, key, Store.Domain, DomainPart.K, uint(cofactor & 0xffff, 2)),
  "getK()S": (vm, key: HeapObject) => readUint(valueOf(vm, key, Store.Domain, DomainPart.K)),
  "copyDomainParametersFrom(LECKey;)V"(vm, key: HeapObject, source: HeapObject) {
    if (source.isNull || !kindOf(vm, source).hasDomain || bitsOf(source) !== bitsOf(key)) {
      throw ILLEGAL_VALUE;
    }
    const domain = components(vm, source, Store.Domain);
    if (!isWholeDomain(domain)) throw UNINITIALIZED_KEY;
    setComponents(vm, key, Store.Domain, 0, ...domain);
  },
};

function keyClass({ className }: KeyKind, interfaces: string[], methods: Members): ApiClass {
  return {
    name: className,
    implements: interfaces,
    ...KEY_STATE,
    methods: { ...anyKey, ...methods },
  };
}

const kindNumbered = (value: number): KeyKind | undefined =>
  KEY_KINDS.find((kind) => kind.value === value);

export const keyClasses: ApiClass[] = [
  keyClass(Kind.DES, ["DESKey"], blockKey),
  keyClass(Kind.AES, ["AESKey"], blockKey),
  keyClass(Kind.HMAC, ["HMACKey"], hmacKey),
  keyClass(Kind.RSA_PUBLIC, ["RSAPublicKey"], numbers("Modulus", "Exponent")),
  keyClass(Kind.RSA_PRIVATE, ["RSAPrivateKey"], numbers("Modulus", "Exponent")),
  keyClass(Kind.RSA_CRT_PRIVATE, ["RSAPrivateCrtKey"], numbers("P", "Q", "DP1", "DQ1", "PQ")),
  keyClass(Kind.EC_FP_PUBLIC, ["ECPublicKey"], {
    ...ecKey,
    ...accessors("W", Store.Own, 0, isEncodedPoint),
  }),
  keyClass(Kind.EC_FP_PRIVATE, ["ECPrivateKey"], {
    ...ecKey,
    ...accessors("S", Store.Own, 0, isScalar),
  }),
  keyClass(Kind.EC_FP_PARAMETERS, ["Key", "ECKey"], ecKey),
  {
    token: 13,
    name: "KeyBuilder",
    statics: {
      "0 buildKey(BSZ)LKey;"(vm, type: number, bits: number, encrypted: number) {
        if (encrypted !== 0) throw NO_ENCRYPTION;
        const kind = KEY_KINDS.find(({ types }) => types.includes(type));
        return createKey(vm, kind, kind?.types.indexOf(type) ?? 0, bits);
      },
      "1 buildKey(BBSZ)LKey;"(vm, kind: number, memory: number, bits: number, encrypted: number) {
        if (encrypted !== 0) throw NO_ENCRYPTION;
        return createKey(vm, kindNumbered(kind), memory, bits);
      },
      "2 buildKeyWithSharedDomain(BBLKey;Z)LKey;"(
        vm,
        value: number,
        memory: number,
        parameters: HeapObject,
        encrypted: number,
      ) {
        if (encrypted !== 0) throw NO_ENCRYPTION;
        const kind = kindNumbered(value);
        if (!kind?.hasDomain || kindOf(vm, parameters) !== Kind.EC_FP_PARAMETERS) {
          throw NO_SUCH_ALGORITHM;
        }
        return createKey(vm, kind, memory, bitsOf(parameters), parameters);
      },
      "3 buildXECKey(LNamedParameterSpec;SZ)LKey;": "lacking",
      "4 getMemoryType(LKey;)B": "lacking",
    },
  },
];
