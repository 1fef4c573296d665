// Who may use which object: Java Card Runtime Environment 3.0.5, 6.2.8. Translated code compares
// an object's key in line, and comes here only if that fails.
import { activeApplets } from "./activation.ts";
import { badBytecode, NULL_POINTER, type Raised, SECURITY } from "./exceptions.ts";
import { describeOwner, type HeapObject, LOCKED_KEY, RUNTIME } from "./heap/object.ts";
import { type JavaType, Shape } from "./link/types.ts";
import type { Machine } from "./machine.ts";

/** Passes an object of the active context, an entry-point object or a global array. */
export function usable(vm: Machine, object: HeapObject): HeapObject {
  if (object.owner === RUNTIME) return object;
  if (object.isNull) throw NULL_POINTER;
  if (object.owner.context !== vm.context) throw denied(vm, object);
  if (object.key === LOCKED_KEY) {
    throw SECURITY.because("a CLEAR_ON_DESELECT array was used while its package is not selected");
  }
  return object;
}

/** 6.2.8.2. With no shape given, any array passes. */
export function array(vm: Machine, object: HeapObject, shape?: Shape): HeapObject {
  const actual = usable(vm, object).type.shape;
  if (shape === undefined ? actual !== Shape.Instance : actual === shape) return object;
  throw wrongType(object, "another kind of array");
}

/** 6.2.8.3: fields are closed to every other context, also those of an entry-point object. */
export function instance(vm: Machine, object: HeapObject, type: JavaType): HeapObject {
  if (usable(vm, object).owner === RUNTIME) throw denied(vm, object);
  if (object.type.isA(type)) return object;
  throw wrongType(object, type.name);
}

/** 6.2.1 and 6.2.2. */
export function storable(object: HeapObject): HeapObject {
  if (!object.isTemporary) return object;
  throw SECURITY.because(
    `the runtime's ${object.type.name} cannot be stored in a field or an array`,
  );
}

/** 6.2.8.8 to 6.2.8.10: another context's object shows only its shareable interfaces. */
export function checkTypeTest(vm: Machine, object: HeapObject, type: JavaType): void {
  if (!(type.isInterface && type.shareable && object.type.shareable)) usable(vm, object);
}

/** 6.2.8.4 to 6.2.8.6, for a method that `declared` declares. */
export function checkCall(vm: Machine, receiver: HeapObject, declared: JavaType): void {
  const { owner } = receiver;
  const shared = declared.isInterface && declared.shareable && receiver.type.shareable;
  if (shared && !receiver.isNull && owner.context !== vm.context) ensureNotBusy(vm, owner.context);
  else usable(vm, receiver);
  if (!receiver.type.isA(declared)) throw wrongType(receiver, declared.name);
}

/**
 * A package that is not multiselectable serves no other while it is active on another channel.
 * With `only`, no applet of the package counts but that one.
 */
export function ensureNotBusy(vm: Machine, context: number, only?: HeapObject): void {
  if (context === vm.activity.applet.context) return;
  for (const active of activeApplets(vm)) {
    if (active.owner.context !== context || active !== (only ?? active)) continue;
    if (active.type.isA(vm.program.type("MultiSelectable"))) continue;
    throw SECURITY.because(`${describeOwner(active.owner)} is active on another channel`);
  }
}

function denied(vm: Machine, { owner }: HeapObject): Raised {
  const whose = owner === RUNTIME ? "the runtime" : describeOwner(owner);
  return SECURITY.because(
    `the firewall keeps an object of ${whose} from ${describeOwner(vm.owner)}`,
  );
}

export function wrongType({ type }: HeapObject, wanted: string): Error {
  return badBytecode(`${type.name} was used as ${wanted}`);
}
