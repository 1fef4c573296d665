// What translated code calls, where an instruction is too long to stand in line.
import {
  ARITHMETIC,
  ARRAY_STORE,
  CLASS_CAST,
  NULL_POINTER,
  OUT_OF_BOUNDS,
  THROWN,
} from "../exceptions.ts";
import { array, checkTypeTest, instance, storable, usable, wrongType } from "../firewall.ts";
import { type HeapObject, NULL } from "../heap/object.ts";
import { type JavaType, Shape } from "../link/types.ts";
import type { Machine } from "../machine.ts";

/** What a write costs that does not stand in line, as one to persistent memory. */
export const WRITE_WORK = 100;

function element(vm: Machine, object: HeapObject, shape: Shape, index: number): HeapObject {
  if (index >>> 0 >= array(vm, object, shape).length) throw OUT_OF_BOUNDS;
  return object;
}

function isInstance(vm: Machine, object: HeapObject, type: JavaType): boolean {
  if (object.isNull) return false;
  checkTypeTest(vm, object, type);
  return object.type.isA(type);
}

/** Each is in scope of translated code under its name here. */
export const support = {
  NULL,
  array,
  instance,
  storable,
  isInstance,
  imul: Math.imul,

  outOfBounds(): never {
    throw OUT_OF_BOUNDS;
  },

  divisionByZero(): never {
    throw ARITHMETIC;
  },

  notNull(object: HeapObject): HeapObject {
    if (object.isNull) throw NULL_POINTER;
    return object;
  },

  store(vm: Machine, object: HeapObject, shape: Shape, index: number, value: number): void {
    vm.fuel -= WRITE_WORK;
    vm.heap.set(element(vm, object, shape, index), index, value);
  },

  storeReference(vm: Machine, object: HeapObject, index: number, value: HeapObject): void {
    const { element: wanted = object.type } = element(vm, object, Shape.References, index).type;
    if (!storable(value).isNull && !value.type.isA(wanted)) throw ARRAY_STORE;
    vm.fuel -= WRITE_WORK;
    vm.heap.setReference(object, index, value);
  },

  checkCast(vm: Machine, object: HeapObject, type: JavaType): void {
    if (!object.isNull && !isInstance(vm, object, type)) throw CLASS_CAST;
  },

  /** 6.2.8.7. Gives what JavaScript is to throw. */
  raise(vm: Machine, object: HeapObject): Error {
    if (!usable(vm, object).type.isA(vm.program.type("Throwable"))) {
      return wrongType(object, "Throwable");
    }
    if (object !== vm.thrown) vm.thrownDetail = "";
    vm.thrown = object;
    return THROWN;
  },
};
