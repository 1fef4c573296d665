// The card refuses with a StatusError, and an applet gets that as an ISOException.
import { StatusError } from "../../../apdu/status.ts";
import { Raised } from "../../exceptions.ts";
import type { Members, Native } from "../../link/api.ts";

/** What reaching the card's registry or its keys costs an applet. */
const WORK = 20_000;

export function isoException(sw: number): Raised {
  return new Raised("ISOException", sw);
}

/** For methods that call the security domain. */
export function onDomain(members: Record<string, Native>): Members {
  const guard =
    (native: Native): Native =>
    (vm, ...values) => {
      vm.spend(WORK);
      try {
        return native(vm, ...values);
      } catch (error) {
        throw error instanceof StatusError ? isoException(error.sw) : error;
      }
    };
  return Object.fromEntries(Object.entries(members).map(([key, native]) => [key, guard(native)]));
}
