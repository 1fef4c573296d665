// Loading packages, installing applets and deleting both: Java Card Runtime Environment 3.0.5, 11.
import { StatusError, Sw } from "../apdu/status.ts";
import type { Components } from "../cap/components.ts";
import { readImports } from "../cap/header.ts";
import { describePackage } from "../cap/package-names.ts";
import { laterImports } from "../cap/releases.ts";
import { concat, equal, toHex } from "../platform/bytes.ts";
import { CardletError } from "../platform/errors.ts";
import { activate, activeApplets, deleteUnreachable, roots } from "./activation.ts";
import { API_PACKAGES } from "./api/index.ts";
import { Raised } from "./exceptions.ts";
import {
  blankObject,
  Clear,
  describeOwner,
  HeapObject,
  newOwner,
  nulls,
  STATICS,
} from "./heap/object.ts";
import { reachableFrom } from "./heap/reachability.ts";
import { linkApi } from "./link/api.ts";
import { linkPackage } from "./link/linker.ts";
import { Program } from "./link/program.ts";
import { ARRAY_OF, type CapPackage } from "./link/types.ts";
import type { Machine } from "./machine.ts";

/** `install` takes the length of its parameters as a byte. */
const MAX_PARAMETERS = 127;
/** Where they start in the APDU buffer. As on real cards, an applet that assumes 0 fails. */
const PARAMETERS_OFFSET = 5;
const OUT_OF_MEMORY = ["SystemException.NO_RESOURCE", "SystemException.NO_TRANSIENT_SPACE"];

export const API = linkApi(API_PACKAGES);

export interface Installation {
  readonly loadFile: Uint8Array;
  readonly module: Uint8Array;
  readonly aid: Uint8Array;
  readonly privileges: Uint8Array;
}

export function findPackage({ program }: Machine, aid: Uint8Array): CapPackage | undefined {
  return program.packages.find((candidate) => equal(candidate.aid, aid));
}

/** Links a package, and gives its static fields their first values. */
export function load(vm: Machine, components: Components): void {
  const { packages } = vm.program;
  const slot = Math.max(0, ...packages.map((other) => other.slot)) + 1;
  let linked: CapPackage;
  try {
    const tooNew = vm.card.profile && laterImports(readImports(components), vm.card.profile);
    if (tooNew) throw tooNew;
    linked = linkPackage(components, slot, [...API.packages, ...packages]);
  } catch (error) {
    throw refuse(vm, Sw.WrongData, error);
  }
  if (API.packages.some(({ aid }) => equal(aid, linked.aid))) {
    throw new StatusError(Sw.ConditionsNotSatisfied);
  }
  const { referenceCount, arrays, primitives } = linked.statics;
  const owner = newOwner(slot);
  const statics = new HeapObject(
    STATICS,
    owner,
    Clear.Never,
    new Int8Array(primitives),
    nulls(referenceCount),
  );
  try {
    for (const [index, { element, values }] of arrays.entries()) {
      const array = blankObject(ARRAY_OF[element], owner, Clear.Never, values.length);
      array.data.set(values);
      statics.references[index] = vm.heap.allocate(array);
    }
    setPackages(vm, [...packages, linked], slot, vm.heap.allocate(statics));
  } catch (error) {
    throw error instanceof Raised ? new StatusError(Sw.OutOfMemory) : error;
  }
  reportLacking(vm, linked);
}

export function lackingMethods(linked: CapPackage): string[] {
  const names = new Set<string>();
  for (const constant of linked.constants) {
    let method = "method" in constant ? constant.method : undefined;
    if (constant.kind === "virtual method") method = constant.type.findMethod(constant.token);
    if (method?.native === true && method.code === "lacking") names.add(method.name);
  }
  return [...names].sort();
}

/** An applet may never call them, as when it first asks for the card's version. */
function reportLacking(vm: Machine, linked: CapPackage): void {
  const names = lackingMethods(linked);
  if (names.length === 0) return;
  const message = `${describePackage(linked)} uses what the simulator lacks: ${names.join(", ")}`;
  const hint = "It is loaded, and a command fails with 6F00 if it calls one of them.";
  vm.card.report(new CardletError("lacking-method", message, { hint }));
}

export function install(
  vm: Machine,
  installation: Installation,
  data: Uint8Array,
  channel: number,
): void {
  const { loadFile, module, aid, privileges } = installation;
  const home = findPackage(vm, loadFile);
  const method = home?.applets.find((applet) => equal(applet.aid, module))?.install;
  if (home === undefined || method === undefined) throw new StatusError(Sw.DataNotFound);
  // 11.2: `install` would run as a second selected applet of the package.
  const active = activeApplets(vm).find(({ owner }) => owner.slot === home.slot);
  if (active !== undefined) {
    const cause = refusal(`${describeOwner(active.owner)}, of the same package, is active`);
    throw refuse(vm, Sw.ConditionsNotSatisfied, cause);
  }
  // GlobalPlatform A.1. Applets older than its three bytes of privileges expect one.
  const control = privileges.subarray(1).some(Boolean) ? privileges : privileges.subarray(0, 1);
  const parameters = concat(aid.length, aid, control.length, control, data.length, data);
  if (parameters.length > MAX_PARAMETERS) {
    const most = MAX_PARAMETERS - (parameters.length - data.length);
    throw refuse(vm, Sw.WrongData, refusal(`install takes at most ${most} bytes of parameters`));
  }
  const applet = newOwner(home.slot, aid);
  vm.heap.install(() => {
    vm.buffer.data.set(parameters, PARAMETERS_OFFSET);
    const failure = activate(vm, { applet, channel, origin: channel, installing: true }, () =>
      vm.call(applet, method, "void", vm.buffer, PARAMETERS_OFFSET, parameters.length),
    );
    if (vm.applets.has(toHex(aid))) {
      // 3.1: the installation is complete once `register` has returned, whatever follows.
      if (failure !== undefined) vm.card.report(failure.explain());
      return;
    }
    if (failure === undefined) {
      const cause = refusal(`${describeOwner(applet)} returned from install without registering`);
      throw refuse(vm, Sw.ConditionsNotSatisfied, cause);
    }
    const { sw, exception } = failure;
    // No exception may pass for success.
    if (sw !== undefined && sw >= 0x6400 && sw < 0x7000) throw new StatusError(sw);
    const full = OUT_OF_MEMORY.includes(exception);
    throw refuse(vm, full ? Sw.OutOfMemory : Sw.Unknown, failure.explain());
  });
}

/** 11.3.4: deletes applets, and with `loadFile` their package, unless anything else needs them. */
export function remove(vm: Machine, aids: readonly Uint8Array[], loadFile?: Uint8Array): void {
  const home = loadFile && findPackage(vm, loadFile);
  const owners = new Set(aids.map((aid) => vm.applets.get(toHex(aid))?.owner));
  const inUse = (cause: string): Error => refuse(vm, Sw.ConditionsNotSatisfied, refusal(cause));
  for (const key of aids.map(toHex)) {
    const applet = vm.applets.get(key);
    if (applet !== undefined) vm.card.memory.onRollback(() => vm.applets.set(key, applet));
    vm.applets.delete(key);
  }
  if (home !== undefined) {
    const { packages } = vm.program;
    const user = packages.find(({ imports }) => imports.includes(home));
    if (user) throw inUse(`${describePackage(user)} imports ${describePackage(home)}`);
    setPackages(vm, packages.toSpliced(packages.indexOf(home), 1), home.slot, undefined);
  }
  for (const { owner, type } of reachableFrom(roots(vm), vm.session)) {
    if (owners.has(owner) || owner.slot === home?.slot || type.slot === home?.slot) {
      const whose = owner.aid && owners.has(owner) ? describeOwner(owner) : "the package";
      throw inUse(`a static field or another applet still refers to an object of ${whose}`);
    }
  }
  deleteUnreachable(vm);
}

function setPackages(
  vm: Machine,
  packages: CapPackage[],
  slot: number,
  statics: HeapObject | undefined,
): void {
  const [program, before] = [vm.program, vm.statics[slot]];
  vm.card.memory.onRollback(() => ([vm.program, vm.statics[slot]] = [program, before]));
  [vm.program, vm.statics[slot]] = [new Program(API, packages, vm.card), statics];
}

function refusal(cause: string): CardletError {
  return new CardletError("content-refused", cause);
}

/** The host gets only the status word, so the card's owner is told the cause. */
function refuse(vm: Machine, sw: number, cause: unknown): StatusError {
  vm.card.report(cause);
  return new StatusError(sw);
}
