// SET STATUS: GlobalPlatform 11.10.
import { isAid } from "../../../apdu/command-sets/iso.ts";
import {
  LifeCycle,
  SECURITY_DOMAIN_AID,
  StatusSubset,
} from "../../../apdu/command-sets/security-domain.ts";
import type { Command } from "../../../apdu/command.ts";
import { Sw } from "../../../apdu/status.ts";
import { equal } from "../../../platform/bytes.ts";
import { ensure } from "../../parts/command-table.ts";
import type { Registry } from "../../runtime/registry.ts";

export function setStatus(registry: Registry, { p1, p2, data }: Command): void {
  if (p1 === StatusSubset.SecurityDomain) {
    ensure(registry.changeState(SECURITY_DOMAIN_AID, p2), Sw.ConditionsNotSatisfied);
    return;
  }
  ensure(p1 === StatusSubset.Applications, Sw.WrongP1P2);
  ensure(isAid(data) && !equal(data, SECURITY_DOMAIN_AID), Sw.WrongData);
  ensure(registry.find(data) !== undefined, Sw.DataNotFound);
  // 11.10.2.2: the domain only locks and unlocks. An application's other states are its own.
  ensure(registry.changeState(data, p2 & LifeCycle.Locked), Sw.ConditionsNotSatisfied);
}
