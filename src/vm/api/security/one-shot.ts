// The OneShot classes: engines in RAM that the runtime lends for one call into the applet.
import { SECURITY } from "../../exceptions.ts";
import { blankObject, Clear, type HeapObject, RUNTIME } from "../../heap/object.ts";
import type { Members, Native } from "../../link/api.ts";
import type { Activity, Machine } from "../../machine.ts";
import { type Algorithm, numberOf } from "./engine.ts";
import { CryptoException } from "./exception.ts";
import { requireAlgorithm } from "./profile.ts";

const CLOSED = CryptoException.ILLEGAL_USE.because("the OneShot is closed");
const NO_UPDATE = CryptoException.ILLEGAL_USE.because("a OneShot takes its message in one piece");
const FOREIGN = SECURITY.because("the OneShot was opened in another context");

const loans = new WeakMap<HeapObject, { readonly activity: Activity; readonly context: number }>();

export function openOneShot(vm: Machine, className: string, algorithm: Algorithm): HeapObject {
  requireAlgorithm(vm.card, className, algorithm);
  vm.spend(500);
  const engine = blankObject(vm.program.type(className), RUNTIME, Clear.OnReset);
  engine.data.set([numberOf(algorithm), 1]);
  loans.set(engine, { activity: vm.activity, context: vm.context });
  return engine;
}

function isOpen(vm: Machine, engine: HeapObject): boolean {
  const loan = loans.get(engine);
  if (loan?.activity !== vm.activity) return false;
  if (loan.context !== vm.context) throw FOREIGN;
  return true;
}

/** An engine's `methods` as its OneShot has them, and `close` under its token. */
export function oneShotMethods(methods: Members, closeToken: number): Members {
  const guarded = Object.entries(methods).map(([key, code]): [string, Members[string]] => {
    if (typeof code === "string") return [key, code];
    const native: Native = (vm, engine: HeapObject, ...values: never[]) => {
      if (!isOpen(vm, engine)) throw CLOSED;
      if (key.includes(" update(")) throw NO_UPDATE;
      return code(vm, engine as never, ...values);
    };
    return [key, native];
  });
  const close: Native = (vm, engine: HeapObject) => {
    if (!isOpen(vm, engine)) return;
    loans.delete(engine);
    vm.session.delete(engine);
  };
  return { ...Object.fromEntries(guarded), [`${closeToken} close()V`]: close };
}
