// BERTag and its two subclasses. An instance's cells are the size of its tag, then the tag's bytes.
import { equal } from "../../../platform/bytes.ts";
import { instance } from "../../firewall.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { ApiClass, Native } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { bytesOf, writeBytes } from "../arrays.ts";
import { nothing } from "../java-lang/package.ts";
import {
  encodeTag,
  isConstructed,
  MAX_TAG_SIZE,
  passes,
  readTag,
  tagClass,
  tagNumber,
  TLVException,
  view,
} from "./encoding.ts";

/** No bytes if it is empty. */
export function storedTag(object: HeapObject): Uint8Array {
  return bytesOf(object, 1).subarray(0, object.get(0));
}

export function tagOf(object: HeapObject): Uint8Array {
  if (object.get(0) === 0) throw TLVException.EMPTY_TAG;
  return storedTag(object);
}

export function tagArgument(vm: Machine, object: HeapObject): HeapObject {
  return instance(vm, object, vm.program.type("BERTag"));
}

function store(vm: Machine, self: HeapObject, tag: Uint8Array): HeapObject {
  vm.heap.setAll(self, 0, [tag.length, ...tag]);
  return self;
}

export function newTag(vm: Machine, tag: Uint8Array): HeapObject {
  const name = isConstructed(tag) ? "ConstructedBERTag" : "PrimitiveBERTag";
  return store(vm, vm.create(vm.program.type(name)), tag);
}

/** The two forms of a method: static on an array, and on an instance. */
function inArray(tell: (tag: Uint8Array, vm: Machine) => unknown): Native {
  return (vm, source: HeapObject, offset: number) => tell(readTag(view(vm, source, offset)), vm);
}

function ofInstance(tell: (tag: Uint8Array) => unknown): Native {
  return (_, self: HeapObject) => tell(tagOf(self));
}

function subclass(token: number, name: string, constructed: boolean): ApiClass {
  return {
    token,
    name,
    extends: "BERTag",
    statics: { "0 <init>()V": nothing },
    methods: {
      "7 init([BS)V"(vm, self: HeapObject, source: HeapObject, offset: number) {
        const tag = readTag(view(vm, source, offset));
        if (isConstructed(tag) !== constructed) throw TLVException.MALFORMED_TAG;
        store(vm, self, tag);
      },
      "8 init(BS)V": (vm, self: HeapObject, klass: number, number: number) =>
        store(vm, self, encodeTag(klass, constructed, number)),
    },
  };
}

export const tagClasses: ApiClass[] = [
  {
    token: 1,
    name: "BERTag",
    cells: 1 + MAX_TAG_SIZE,
    statics: {
      "0 <init>()V": nothing,
      "1 getInstance([BS)LBERTag;": inArray((tag, vm) => newTag(vm, tag)),
      "2 toBytes(SZS[BS)S": (
        vm,
        klass: number,
        constructed: number,
        number: number,
        target: HeapObject,
        offset: number,
      ) => writeBytes(vm, target, offset, encodeTag(klass, constructed !== 0, number)),
      "3 size([BS)B": inArray(({ length }) => length),
      "4 tagNumber([BS)S": inArray(tagNumber),
      "5 isConstructed([BS)Z": inArray(isConstructed),
      "6 tagClass([BS)B": inArray(tagClass),
      "7 verifyFormat([BS)Z": (vm, source: HeapObject, offset: number) =>
        passes(() => readTag(view(vm, source, offset))),
    },
    methods: {
      "1 size()B": ofInstance(({ length }) => length),
      "2 toBytes([BS)S": (vm, self: HeapObject, target: HeapObject, offset: number) =>
        writeBytes(vm, target, offset, tagOf(self)),
      "3 tagNumber()S": ofInstance(tagNumber),
      "4 isConstructed()Z": ofInstance(isConstructed),
      "5 tagClass()B": ofInstance(tagClass),
      "6 equals(LBERTag;)Z": (vm, self: HeapObject, other: HeapObject) =>
        !other.isNull && equal(storedTag(self), storedTag(tagArgument(vm, other))),
      "7 init([BS)V": "abstract",
    },
  },
  subclass(3, "ConstructedBERTag", true),
  subclass(5, "PrimitiveBERTag", false),
];
