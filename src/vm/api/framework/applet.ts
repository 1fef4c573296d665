// Applet, and the interfaces through which the runtime tells it more.
import { Sw } from "../../../apdu/status.ts";
import { equal, NO_BYTES, toHex } from "../../../platform/bytes.ts";
import { Raised, SystemException } from "../../exceptions.ts";
import { type HeapObject, NULL } from "../../heap/object.ts";
import type { ApiClass } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { nothing } from "../java-lang/package.ts";
import { readAid } from "./aid.ts";

/** The tokens of the methods that the runtime calls. */
export const AppletMethod = { Deselect: 4, GetShareable: 5, Select: 6, Process: 7 } as const;

/** GlobalPlatform A.1: an instance has the AID that INSTALL gave it, and no other. */
function register(vm: Machine, self: HeapObject, wanted?: Uint8Array): void {
  const { applet, installing } = vm.activity;
  const { aid = NO_BYTES } = applet;
  if (installing !== true || self.owner !== applet || vm.applets.has(toHex(aid))) {
    throw SystemException.ILLEGAL_AID.because("an applet registers once, during its own install");
  }
  if (wanted !== undefined && !equal(wanted, aid)) {
    throw SystemException.ILLEGAL_AID.because(`it registered as ${toHex(wanted)}`);
  }
  vm.applets.set(toHex(aid), self);
  vm.card.memory.onRollback(() => vm.applets.delete(toHex(aid)));
}

export const appletClasses: ApiClass[] = [
  {
    token: 3,
    name: "Applet",
    statics: {
      "0 <init>()V": nothing,
      "1 install([BSB)V"() {
        throw new Raised("ISOException", Sw.FunctionNotSupported);
      },
      "2 reSelectingApplet()Z": ({ activity }) => activity.reselecting === true,
    },
    methods: {
      "1 register()V": (vm, self: HeapObject) => register(vm, self),
      "2 register([BSB)V": (
        vm,
        self: HeapObject,
        source: HeapObject,
        offset: number,
        length: number,
      ) => register(vm, self, readAid(vm, source, offset, length)),
      "3 selectingApplet()Z": ({ activity }, self: HeapObject) =>
        activity.selecting === true && self.owner === activity.applet,
      "4 deselect()V": nothing,
      "5 getShareableInterfaceObject(LAID;B)LShareable;": () => NULL,
      "6 select()Z": () => true,
      "7 process(LAPDU;)V": "abstract",
    },
  },
  {
    token: 17,
    name: "MultiSelectable",
    isInterface: true,
    methods: { "0 select(Z)Z": "abstract", "1 deselect(Z)V": "abstract" },
  },
  { token: 18, name: "AppletEvent", isInterface: true, methods: { "0 uninstall()V": "abstract" } },
];
