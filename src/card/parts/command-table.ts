// An applet's guards as a table. They are checked in the order of the fields of CommandRule.
import { parseClass } from "../../apdu/class-byte.ts";
import { IsoIns } from "../../apdu/command-sets/iso.ts";
import type { Command } from "../../apdu/command.ts";
import { StatusError, Sw } from "../../apdu/status.ts";
import type { Answer } from "./applet.ts";

export interface CommandRule<State extends string = string> {
  readonly ins: number;
  /** Only inside the secure channel (else `6982`), or only outside it (else `6882`). */
  readonly channel?: "inside" | "outside";
  /** The states that allow it (else `6985`). By default, all. */
  readonly in?: readonly State[];
  /** This PIN must be verified (else `6982`). */
  readonly pin?: { readonly verified: boolean };
  /** Set if `run` reads P1 and P2. Otherwise both must be zero (else `6A86`). */
  readonly parameters?: true;
  /** The length of its data, or the least and the most (else `6700`). */
  readonly length: number | readonly [least: number, most: number];
  readonly run: (command: Command) => Answer;
}

/** Refuses the command with `sw` unless `condition` holds. */
export function ensure(condition: boolean, sw: number): asserts condition {
  if (!condition) throw new StatusError(sw);
}

/** For an applet whose commands all have class `80`. A SELECT reaches it if no AID matched. */
export function ensureProprietaryClass({ cla, ins }: Command): void {
  if (parseClass(cla).proprietary) return;
  throw new StatusError(ins === IsoIns.Select ? Sw.NotFound : Sw.ClassNotSupported);
}

export function dispatch<State extends string>(
  rules: readonly CommandRule<State>[],
  command: Command,
  state: State,
  secure: boolean,
): Answer {
  const rule = rules.find(({ ins }) => ins === command.ins);
  ensure(rule !== undefined, Sw.InsNotSupported);
  ensure(rule.channel !== "inside" || secure, Sw.SecurityNotSatisfied);
  ensure(rule.channel !== "outside" || !secure, Sw.SecureMessagingNotSupported);
  ensure(rule.in?.includes(state) ?? true, Sw.ConditionsNotSatisfied);
  ensure(rule.pin?.verified ?? true, Sw.SecurityNotSatisfied);
  ensure(rule.parameters ?? (command.p1 === 0 && command.p2 === 0), Sw.WrongP1P2);
  ensure(isWithin(command.data, rule.length), Sw.WrongLength);
  return rule.run(command);
}

export function isWithin({ length }: Uint8Array, range: CommandRule["length"]): boolean {
  return typeof range === "number" ? length === range : length >= range[0] && length <= range[1];
}
