// javacardx.security: SensitiveResult, with which an applet checks a method's result a second time.
import { SECURITY } from "../../exceptions.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { ApiPackage, Native } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";

function ensure(holds: boolean): void {
  if (!holds) throw SECURITY.because("an assertion of SensitiveResult failed");
}

function assertShort(test: (result: number, value: number) => boolean): Native {
  return ({ result }, value: number) => ensure(typeof result === "number" && test(result, value));
}

export const sensitiveResult: ApiPackage = {
  aid: "A0000000620205",
  version: [1, 0],
  classes: [
    {
      token: 0,
      name: "SensitiveResult",
      statics: {
        "0 assertEquals(LObject;)V": ({ result }, object: HeapObject) => ensure(result === object),
        "1 assertTrue()V": ({ result }) => ensure(result === true),
        "2 assertFalse()V": ({ result }) => ensure(result === false),
        "3 assertNegative()V": assertShort((result) => result < 0),
        "4 assertPositive()V": assertShort((result) => result > 0),
        "5 assertZero()V": assertShort((result) => result === 0),
        "6 assertEquals(S)V": assertShort((result, value) => result === value),
        "7 assertGreaterThan(S)V": assertShort((result, value) => result > value),
        "8 assertLessThan(S)V": assertShort((result, value) => result < value),
        "9 reset()V": (vm: Machine) => (vm.result = undefined),
      },
    },
  ],
};
