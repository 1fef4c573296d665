// An installed applet as the card's runtime drives it: Java Card Runtime Environment 3.0.5, 3 and 4.
import type { Command } from "../apdu/command.ts";
import { type Response, status } from "../apdu/response.ts";
import { StatusError, Sw } from "../apdu/status.ts";
import { NO_BYTES } from "../platform/bytes.ts";
import { activate, activeApplets } from "./activation.ts";
import { AppletMethod } from "./api/framework/applet.ts";
import type { Selection } from "./card-port.ts";
import { isBadCode } from "./exceptions.ts";
import { Exchange, MAX_EXTENDED } from "./exchange.ts";
import type { HeapObject } from "./heap/object.ts";
import type { Method, Result } from "./link/types.ts";
import type { Activity, Machine } from "./machine.ts";

/** The tokens of MultiSelectable's methods. */
const Multi = { Select: 0, Deselect: 1 } as const;

export class JavaApplet {
  readonly multiSelectable: boolean;
  readonly extendedLength: boolean;
  readonly #vm: Machine;
  readonly #object: HeapObject;

  constructor(vm: Machine, object: HeapObject) {
    this.#vm = vm;
    this.#object = object;
    this.multiSelectable = object.type.isA(vm.program.type("MultiSelectable"));
    this.extendedLength = object.type.isA(vm.program.type("ExtendedLength"));
  }

  /** Throws if the applet declines. */
  select(selection: Selection): void {
    const outcome = { accepted: false };
    const failure = activate(this.#vm, this.#activity(selection, true), () => {
      outcome.accepted = Boolean(this.#tell(AppletMethod.Select, Multi.Select, "s"));
    });
    if (failure !== undefined && failure.sw === undefined) throw failure.explain();
    if (!outcome.accepted) throw new StatusError(Sw.SelectionFailed);
  }

  deselect(selection: Selection): void {
    const failure = activate(this.#vm, this.#activity(selection), () =>
      this.#tell(AppletMethod.Deselect, Multi.Deselect, "void"),
    );
    if (failure !== undefined && failure.sw === undefined) throw failure.explain();
  }

  /** `selection` is given with the SELECT that chose the applet. */
  process(command: Command, channel: number, selection?: Selection): Response {
    const { extended, data } = command;
    if (extended && (!this.extendedLength || data.length > MAX_EXTENDED))
      return status(Sw.WrongLength);
    const vm = this.#vm;
    const buffer = vm.buffer.data as Int8Array;
    const exchange = new Exchange(command, buffer, vm.card.protocol, this.extendedLength);
    const activity = this.#activity(selection ?? onChannel(channel), !!selection, exchange);
    const process = this.#object.type.findMethod(AppletMethod.Process);
    const failure = activate(vm, activity, () => this.#call(process, "void", vm.temporary("APDU")));
    if (failure === undefined) return { data: exchange.response, sw: Sw.Ok };
    const { sw } = failure;
    if (sw === undefined) throw failure.explain();
    // ISO/IEC 7816-4 5.6: an error, 64xx to 6Fxx, comes with no data.
    return { data: sw >= 0x6400 && sw < 0x7000 ? NO_BYTES : exchange.response, sw };
  }

  /** 3.5: the applet hears of each attempt to delete it, and cannot stop one. */
  uninstall(channel: number): void {
    const { program, card } = this.#vm;
    const method = this.#object.type.findInterfaceMethod(program.type("AppletEvent"), 0);
    if (method === undefined) return;
    try {
      const failure = activate(this.#vm, this.#activity(onChannel(channel)), () =>
        this.#call(method, "void"),
      );
      if (failure !== undefined) card.report(failure.explain());
    } catch (error) {
      if (!isBadCode(error)) throw error;
      card.report(error);
    }
    this.#vm.heap.clear(this.#object.owner.context);
  }

  /** 4.2: while its package is active on another channel, it is told through MultiSelectable. */
  #tell(plain: number, multi: number, result: Result): unknown {
    const { program, activity } = this.#vm;
    const { owner, type } = this.#object;
    const others = activeApplets(this.#vm, activity.channel);
    if (!this.multiSelectable || !others.some((other) => other.owner.context === owner.context)) {
      return this.#call(type.findMethod(plain), result);
    }
    const method = type.findInterfaceMethod(program.type("MultiSelectable"), multi);
    return this.#call(method, result, Number(others.includes(this.#object)));
  }

  #call(method: Method | undefined, result: Result, ...values: (HeapObject | number)[]): unknown {
    return this.#vm.call(this.#object.owner, method, result, this.#object, ...values);
  }

  #activity(
    { channel, origin, reselecting }: Selection,
    selecting = false,
    exchange?: Exchange,
  ): Activity {
    return { applet: this.#object.owner, channel, origin, selecting, reselecting, exchange };
  }
}

function onChannel(channel: number): Selection {
  return { channel, origin: channel, reselecting: false };
}
