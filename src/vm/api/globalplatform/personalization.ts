// Application and Personalization, through which the security domain hands an applet a STORE DATA.
import type { Command } from "../../../apdu/command.ts";
import { type Response, status } from "../../../apdu/response.ts";
import { Sw } from "../../../apdu/status.ts";
import { NO_BYTES, toHex } from "../../../platform/bytes.ts";
import { activate } from "../../activation.ts";
import type { SecureChannelPort } from "../../card-port.ts";
import { type HeapObject, RUNTIME } from "../../heap/object.ts";
import type { Method } from "../../link/types.ts";
import type { Machine } from "../../machine.ts";
import { readBytes } from "../arrays.ts";
import { withoutLe } from "./secure-channel.ts";

interface ProcessData {
  readonly applet: HeapObject;
  readonly method: Method;
  readonly answers: boolean;
}

/** An applet that has both interfaces is called through Personalization. */
export function processDataOf(
  { applets, program }: Machine,
  aid: Uint8Array,
): ProcessData | undefined {
  const applet = applets.get(toHex(aid));
  const answering = applet?.type.findInterfaceMethod(program.type("Personalization"), 0);
  const method = answering ?? applet?.type.findInterfaceMethod(program.type("Application"), 0);
  return applet && method && { applet, method, answers: method === answering };
}

export function personalize(
  vm: Machine,
  aid: Uint8Array,
  command: Command,
  channel: number,
  secureChannel: SecureChannelPort,
): Response {
  const target = processDataOf(vm, aid);
  if (target === undefined) return status(Sw.ConditionsNotSatisfied);
  const { applet, method, answers } = target;
  const { buffer } = vm;
  const input = withoutLe({ ...command, extended: false });
  buffer.data.set(input);
  // The selected context is the domain's, so the applet's CLEAR_ON_DESELECT arrays stay closed.
  const activity = { applet: { ...RUNTIME, aid }, channel, origin: channel, secureChannel };
  let data = NO_BYTES;
  const failure = activate(vm, activity, () => {
    const values = [applet, buffer, 0, input.length];
    if (!answers) return void vm.call(applet.owner, method, "void", ...values);
    const length = vm.call(applet.owner, method, "s", ...values, buffer, 0) as number;
    data = readBytes(vm, buffer, 0, length);
  });
  if (failure === undefined) return { data, sw: Sw.Ok };
  if (failure.sw === undefined) throw failure.explain();
  return status(failure.sw);
}
