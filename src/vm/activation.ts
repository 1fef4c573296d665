// One call from the runtime into an applet, and what is tidied after it.
import { hexNumber, toHex } from "../platform/bytes.ts";
import type { CardletError } from "../platform/errors.ts";
import { AppletFault, type StackTrace } from "./call-stack.ts";
import { reasonName } from "./exceptions.ts";
import { describeOwner, type HeapObject } from "./heap/object.ts";
import { reachableFrom } from "./heap/reachability.ts";
import { type Activity, type Machine, MAX_WORK } from "./machine.ts";

/** How an applet's method ended, if it did not simply return. */
export interface Failure {
  /** The reason of an ISOException, which is an answer and no fault. */
  readonly sw: number | undefined;
  /** The name of the exception's class, and of its reason if that has one. */
  readonly exception: string;
  explain(): CardletError;
}

export function activate(vm: Machine, activity: Activity, work: () => void): Failure | undefined {
  const { heap } = vm;
  vm.activity = activity;
  vm.fuel = MAX_WORK;
  vm.thrown = undefined;
  vm.result = undefined;
  heap.select(activity.applet.context);
  let failure: Failure | undefined;
  try {
    work();
    // 7.6.2: the runtime aborts it, and goes on as after an exception.
    if (heap.inTransaction)
      failure = fault(activity, "", "returned with a transaction still open", () =>
        vm.stackTrace(),
      );
  } catch (error) {
    failure = uncaught(vm, vm.caught(error));
  } finally {
    if (heap.inTransaction) heap.abort();
    heap.release();
    vm.buffer.data.fill(0);
  }
  if (vm.deletionRequested) deleteUnreachable(vm);
  return failure;
}

/** Every object that is left can be reached from an applet or a static field. */
export function deleteUnreachable(vm: Machine): void {
  vm.deletionRequested = false;
  const reachable = reachableFrom(roots(vm), vm.session);
  vm.heap.delete([...vm.heap.objects].filter((object) => !reachable.has(object)));
}

/** The Java applets that are active on the card's logical channels, but for that on `except`. */
export function activeApplets({ card, applets }: Machine, except?: number): HeapObject[] {
  return [...card.channels].flatMap(([channel, active]) =>
    active === undefined || channel === except ? [] : (applets.get(toHex(active.aid)) ?? []),
  );
}

export function roots({ applets, statics }: Machine): HeapObject[] {
  return [...statics.filter((fields) => fields !== undefined), ...applets.values()];
}

function uncaught(vm: Machine, thrown: HeapObject): Failure {
  const { type } = thrown;
  const isA = (name: string): boolean => type.isA(vm.program.type(name));
  const reason = thrown.get(0) & 0xffff;
  const home = vm.program.packages.find(({ slot }) => slot === type.slot);
  const [offset] = [...(home?.types ?? [])].find(([, known]) => known === type) ?? [];
  const named = home && offset !== undefined && vm.card.instruments?.className(home, offset);
  let exception = named || type.name;
  if (isA("CardRuntimeException") || isA("CardException")) {
    const name = reasonName(type.name, reason);
    exception += name === undefined ? ` with reason ${hexNumber(reason, 4)}` : `.${name}`;
  }
  const { detail = "", trail } = vm.thrown ?? {};
  const what = `threw ${exception}${detail === "" ? "" : `: ${detail}`}`;
  const trace = (): StackTrace => vm.stackTrace(trail);
  if (!isA("ISOException")) return fault(vm.activity, exception, what, trace);
  if (vm.card.instruments?.verbose === true) {
    const message = `${describeOwner(vm.activity.applet)} answered ${hexNumber(reason, 4)}`;
    vm.card.report(new AppletFault("status-word", message, trace()));
  }
  return { ...fault(vm.activity, exception, what, trace), sw: reason };
}

function fault(
  { applet }: Activity,
  exception: string,
  what: string,
  trace: () => StackTrace,
): Failure {
  const explain = (): CardletError =>
    new AppletFault("applet-exception", `${describeOwner(applet)} ${what}`, trace());
  return { sw: undefined, exception, explain };
}
