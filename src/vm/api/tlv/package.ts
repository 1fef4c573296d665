// javacardx.framework.tlv, with the methods of its TLV objects.
import { concat, equal } from "../../../platform/bytes.ts";
import { instance } from "../../firewall.ts";
import { type HeapObject, NULL } from "../../heap/object.ts";
import type { ApiClass, ApiPackage, Native } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { writeBytes } from "../arrays.ts";
import { exceptionClass } from "../framework/exceptions.ts";
import { nothing } from "../java-lang/package.ts";
import { MAX_SIZE, TLVException, view } from "./encoding.ts";
import {
  anyInArray,
  constructedInArray,
  ensureKind,
  primitiveInArray,
  readWithin,
} from "./in-arrays.ts";
import { storedTag, tagArgument, tagClasses } from "./tags.ts";
import {
  build,
  buildAll,
  change,
  childrenOf,
  contains,
  type Content,
  encode,
  partsOf,
  reserve,
  tagObjectOf,
  TLV_STATE,
  valueOf,
} from "./tree.ts";

const tlvArgument = (vm: Machine, object: HeapObject): HeapObject =>
  instance(vm, object, vm.program.type("BERTLV"));

function constructorOf(constructed: boolean): Native {
  return (vm, self: HeapObject, capacity: number) => reserve(vm, self, constructed, capacity);
}

function initFromBytes(constructed: boolean): Native {
  return (vm, self: HeapObject, source: HeapObject, offset: number, length: number) => {
    const tlv = ensureKind(readWithin(vm, source, offset, length), constructed);
    return change(vm, self, () => partsOf(vm, tlv));
  };
}

function initFromValue(contentOf: (vm: Machine, value: Uint8Array) => Content): Native {
  return (
    vm,
    self: HeapObject,
    tag: HeapObject,
    source: HeapObject,
    offset: number,
    length: number,
  ) =>
    change(vm, self, () => [tagArgument(vm, tag), contentOf(vm, view(vm, source, offset, length))]);
}

function setContent(vm: Machine, self: HeapObject, content: Content): number {
  return change(vm, self, () => [tagObjectOf(self), content]);
}

/** A tree has no circles. */
function newChild(vm: Machine, self: HeapObject, child: HeapObject): HeapObject {
  if (contains(vm, tlvArgument(vm, child), self)) throw TLVException.INVALID_PARAM;
  return child;
}

/** One object can be a child several times. `occurrence` counts from 1. */
function indexOf(vm: Machine, self: HeapObject, child: HeapObject, occurrence: number): number {
  tlvArgument(vm, child);
  const places = childrenOf(self).flatMap((candidate, index) =>
    candidate === child ? [index] : [],
  );
  const index = places[occurrence - 1];
  if (index === undefined) throw TLVException.INVALID_PARAM;
  return index;
}

/** A null tag matches any. */
function find(vm: Machine, self: HeapObject, tag: HeapObject, from = 0): HeapObject {
  const wanted = tag.isNull ? undefined : storedTag(tagArgument(vm, tag));
  const children = childrenOf(self);
  vm.spend(100 * children.length);
  return (
    children.slice(from).find((child) => !wanted || equal(storedTag(tagObjectOf(child)), wanted)) ??
    NULL
  );
}

const berTlv: ApiClass = {
  token: 0,
  name: "BERTLV",
  ...TLV_STATE,
  statics: {
    "0 <init>()V": nothing,
    "1 getInstance([BSS)LBERTLV;": (vm, source: HeapObject, offset: number, length: number) =>
      build(vm, readWithin(vm, source, offset, length)),
    ...anyInArray,
  },
  methods: {
    "1 toBytes([BS)S": (vm, self: HeapObject, target: HeapObject, offset: number) =>
      writeBytes(vm, target, offset, encode(vm, self)),
    "2 getTag()LBERTag;": (_, self: HeapObject) => tagObjectOf(self),
    "3 getLength()S"(vm, self: HeapObject) {
      const { length } = valueOf(vm, self);
      if (length > MAX_SIZE) throw TLVException.TLV_LENGTH_GREATER_THAN_32767;
      return length;
    },
    "4 size()S": (vm, self: HeapObject) => encode(vm, self).length,
    "5 init([BSS)S": "abstract",
  },
};

const constructed: ApiClass = {
  token: 2,
  name: "ConstructedBERTLV",
  extends: "BERTLV",
  statics: { "0 <init>(S)V": constructorOf(true), ...constructedInArray },
  methods: {
    "5 init([BSS)S": initFromBytes(true),
    "6 init(LConstructedBERTag;LBERTLV;)S": (
      vm,
      self: HeapObject,
      tag: HeapObject,
      child: HeapObject,
    ) => change(vm, self, () => [tagArgument(vm, tag), [newChild(vm, self, child)]]),
    "7 init(LConstructedBERTag;[BSS)S": initFromValue(buildAll),
    "8 append(LBERTLV;)S": (vm, self: HeapObject, child: HeapObject) =>
      setContent(vm, self, [...childrenOf(self), newChild(vm, self, child)]),
    "9 delete(LBERTLV;S)S": (vm, self: HeapObject, child: HeapObject, occurrence: number) =>
      setContent(vm, self, childrenOf(self).toSpliced(indexOf(vm, self, child, occurrence), 1)),
    "10 find(LBERTag;)LBERTLV;": find,
    "11 findNext(LBERTag;LBERTLV;S)LBERTLV;": (
      vm,
      self: HeapObject,
      tag: HeapObject,
      child: HeapObject,
      occurrence: number,
    ) => find(vm, self, tag, indexOf(vm, self, child, occurrence) + 1),
  },
};

const primitive: ApiClass = {
  token: 4,
  name: "PrimitiveBERTLV",
  extends: "BERTLV",
  statics: { "0 <init>(S)V": constructorOf(false), ...primitiveInArray },
  methods: {
    "5 init([BSS)S": initFromBytes(false),
    "6 init(LPrimitiveBERTag;[BSS)S": initFromValue((_, value) => value),
    "7 appendValue([BSS)S": (
      vm,
      self: HeapObject,
      source: HeapObject,
      offset: number,
      length: number,
    ) => setContent(vm, self, concat(valueOf(vm, self), view(vm, source, offset, length))),
    "8 replaceValue([BSS)S": (
      vm,
      self: HeapObject,
      source: HeapObject,
      offset: number,
      length: number,
    ) => setContent(vm, self, view(vm, source, offset, length)),
    "9 getValue([BS)S": (vm, self: HeapObject, target: HeapObject, offset: number) =>
      writeBytes(vm, target, offset, valueOf(vm, self)),
  },
};

export const tlv: ApiPackage = {
  aid: "A000000062020803",
  version: [1, 0],
  classes: [...tagClasses, berTlv, constructed, primitive, exceptionClass(6, "TLVException")],
};
