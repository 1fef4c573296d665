// What translated code calls, where an instruction is too long to stand in line. Those that take a
// place are called only when a check in line has failed. Before the others, the code marks it.
import { CALLERS } from "../call-stack.ts";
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
  CALLERS,
  NULL,
  THROWN,
  storable,
  isInstance,
  imul: Math.imul,

  array(vm: Machine, place: number, object: HeapObject, shape?: Shape): HeapObject {
    vm.mark(place);
    return array(vm, object, shape);
  },

  instance(vm: Machine, place: number, object: HeapObject, type: JavaType): HeapObject {
    vm.mark(place);
    return instance(vm, object, type);
  },

  outOfBounds(vm: Machine, place: number): never {
    vm.mark(place);
    throw OUT_OF_BOUNDS;
  },

  divisionByZero(vm: Machine, place: number): never {
    vm.mark(place);
    throw ARITHMETIC;
  },

  runAway(vm: Machine, place: number): never {
    vm.mark(place);
    return vm.runAway();
  },

  notNull(object: HeapObject): HeapObject {
    if (object.isNull) throw NULL_POINTER;
    return object;
  },

  store(
    vm: Machine,
    place: number,
    object: HeapObject,
    shape: Shape,
    index: number,
    value: number,
  ): void {
    vm.mark(place);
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

  /** 6.2.8.7. Gives what JavaScript is to throw. One that is thrown on keeps its first place. */
  raise(vm: Machine, object: HeapObject): Error {
    if (!usable(vm, object).type.isA(vm.program.type("Throwable"))) {
      return wrongType(object, "Throwable");
    }
    return object === vm.thrown?.object ? THROWN : vm.raise(object);
  },
};
