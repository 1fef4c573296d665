// Logical channels, applet selection and dispatch: Java Card Runtime Environment 2.2.2, chapter 4.
import { isValidClass, namesNoChannel, MAX_CHANNEL, parseClass } from "../../apdu/class-byte.ts";
import { IsoIns, SELECT_BY_NAME } from "../../apdu/command-sets/iso.ts";
import { type Command, tryParseCommand } from "../../apdu/command.ts";
import { type Response, status } from "../../apdu/response.ts";
import { StatusError, Sw } from "../../apdu/status.ts";
import { equal, startsWith } from "../../platform/bytes.ts";
import type { Selection } from "../../vm/card-port.ts";
import { toResponse } from "../parts/applet.ts";
import type { AppletManager } from "./applet-manager.ts";
import { Chains } from "./chains.ts";
import { contextOf, type Instance } from "./instance.ts";
import type { Application } from "./registry.ts";

const LOGICAL_CHANNELS = 4;

/** P1 of MANAGE CHANNEL. */
const OPEN = 0x00;
const CLOSE = 0x80;
/** The bit of SELECT's P2 that asks for the next occurrence. */
const NEXT = 0x02;

export class Runtime {
  readonly #applets: AppletManager;
  readonly #channels: Map<number, Instance | undefined>;
  #chains = new Chains();
  /** A default applet in bytecode. It is selected with the first command, once it can run. */
  #waiting: Application | undefined;

  constructor(applets: AppletManager) {
    this.#applets = applets;
    this.#channels = applets.channels;
  }

  /** 3.6: on a reset no applet is told that it is deselected. */
  reset(): void {
    this.#applets.reset();
    this.#chains = new Chains();
    this.#channels.set(0, undefined);
    const { selectable, cardResetHolder } = this.#applets.registry;
    const first = selectable.find((candidate) => candidate === cardResetHolder) ?? selectable[0];
    this.#waiting = first && this.#applets.java.hasApplet(first.aid) ? first : undefined;
    if (first !== undefined && this.#waiting === undefined) this.#activate(0, 0, first);
  }

  process(apdu: Uint8Array): Response {
    if (this.#waiting !== undefined) this.#activate(0, 0, this.#waiting);
    this.#waiting = undefined;
    const basic = this.#channels.get(0);
    const command = tryParseCommand(basic?.mend?.(apdu) ?? apdu);
    if (command === undefined) return this.#chains.interrupt(Sw.WrongLength);
    const { cla } = command;
    // 4.3: a Java applet on the basic channel gets to see such classes.
    const unchannelled = basic?.chaining === "own" && namesNoChannel(cla);
    if (!unchannelled && !isValidClass(cla)) return this.#chains.interrupt(Sw.ClassNotSupported);
    const channel = unchannelled ? 0 : parseClass(cla).channel;
    const chaining = this.#channels.get(channel)?.chaining ?? "refused";
    return this.#chains.process(command, channel, chaining, (whole) => {
      try {
        return this.#dispatch(whole, channel);
      } catch (error) {
        return status(this.#statusOf(error));
      }
    });
  }

  #dispatch(command: Command, channel: number): Response {
    const { proprietary, secureMessaging, chained } = parseClass(command.cla);
    const forRuntime = !proprietary && !chained && isValidClass(command.cla);
    if (forRuntime && command.ins === IsoIns.ManageChannel) {
      if (secureMessaging) return status(Sw.SecureMessagingNotSupported);
      return this.#manageChannel(command, channel);
    }
    if (channel >= LOGICAL_CHANNELS) return status(Sw.ChannelNotSupported);
    if (forRuntime && !secureMessaging && isAppletSelect(command)) {
      // 4.5.2: SELECT opens a closed channel, and goes to the active applet if no AID matches.
      if (!this.#channels.has(channel)) this.#channels.set(channel, undefined);
      const candidate = this.#findCandidate(command, channel);
      if (candidate !== undefined) return this.#activate(channel, channel, candidate)(command);
    }
    if (!this.#channels.has(channel)) return status(Sw.ChannelNotSupported);
    return this.#channels.get(channel)?.process(command, channel) ?? status(Sw.SelectionFailed);
  }

  /** A whole AID wins; otherwise the first, or next, that starts with the given bytes. */
  #findCandidate({ p2, data }: Command, channel: number): Application | undefined {
    const all = this.#applets.registry.selectable;
    const partial = ({ aid }: Application): boolean => startsWith(aid, data);
    if ((p2 & NEXT) === 0) return all.find(({ aid }) => equal(aid, data)) ?? all.find(partial);
    const active = this.#channels.get(channel);
    const current = all.findIndex(({ aid }) => active !== undefined && equal(aid, active.aid));
    return all.slice(current + 1).find(partial);
  }

  /** Gives what answers the command that asked for it. */
  #activate(
    channel: number,
    origin: number,
    application: Application,
  ): (select: Command) => Response {
    const context = contextOf(application);
    if (this.#applets.isActive(context, channel) && !this.#applets.isMultiSelectable(application)) {
      return () => status(Sw.ConditionsNotSatisfied);
    }
    const leaving = this.#channels.get(channel);
    const reselecting = leaving !== undefined && equal(leaving.aid, application.aid);
    const selection = { channel, origin, reselecting };
    this.#deactivate(selection);
    try {
      const instance = this.#applets.instanceOf(application);
      if (instance === undefined) return () => status(Sw.SelectionFailed);
      const answer = instance.select(selection);
      this.#channels.set(channel, instance);
      return answer;
    } catch (error) {
      this.#statusOf(error);
      this.#applets.clearUnlessActive(context);
      return () => status(Sw.SelectionFailed);
    }
  }

  #deactivate(selection: Selection): void {
    const active = this.#channels.get(selection.channel);
    if (active === undefined) return;
    this.#channels.set(selection.channel, undefined);
    try {
      active.deselect(selection);
    } catch (error) {
      // 4.6: an applet cannot stop its deselection.
      this.#statusOf(error);
    }
    this.#applets.domain.endSession(selection.channel);
    this.#applets.clearUnlessActive(active.context);
  }

  /** 4.5.1 and 4.6.1. */
  #manageChannel(command: Command, origin: number): Response {
    const { p1, p2, data } = command;
    if ((p1 !== OPEN && p1 !== CLOSE) || p2 > MAX_CHANNEL) return status(Sw.FunctionNotSupported);
    if (!this.#channels.has(origin)) return status(Sw.ChannelNotSupported);
    if (data.length > 0) return status(Sw.WrongLength);
    return p1 === OPEN ? this.#open(command, origin) : this.#close(p2, origin);
  }

  #open(command: Command, origin: number): Response {
    const { p2, le } = command;
    let channel = p2;
    if (p2 === 0) {
      if (le !== 1) return status(Sw.WrongLe + 1);
      while (this.#channels.has(channel)) channel++;
      if (channel >= LOGICAL_CHANNELS) return status(Sw.FunctionNotSupported);
    } else if (p2 >= LOGICAL_CHANNELS || this.#channels.has(p2)) {
      return status(Sw.WrongP1P2);
    }
    // From the basic channel the security domain is selected; from another, that channel's applet.
    const { selectable } = this.#applets.registry;
    const wanted = origin === 0 ? selectable[0]?.aid : this.#channels.get(origin)?.aid;
    const candidate = selectable.find(({ aid }) => wanted !== undefined && equal(aid, wanted));
    this.#channels.set(channel, undefined);
    if (candidate !== undefined) {
      const answer = this.#activate(channel, origin, candidate);
      if (this.#channels.get(channel) === undefined) {
        this.#channels.delete(channel);
        return answer(command);
      }
    }
    return toResponse(p2 === 0 ? Uint8Array.of(channel) : undefined);
  }

  #close(channel: number, origin: number): Response {
    if (channel === 0) return status(Sw.FunctionNotSupported);
    if (!this.#channels.has(channel)) return status(Sw.Warning);
    this.#deactivate({ channel, origin, reselecting: false });
    this.#channels.delete(channel);
    return status(Sw.Ok);
  }

  /** The status word for what an applet threw. A bug is also reported to the card's owner. */
  #statusOf(error: unknown): number {
    if (error instanceof StatusError) return error.sw;
    this.#applets.report(error);
    return Sw.Unknown;
  }
}

/** P2 may ask for the first or the next occurrence, and for any kind of file control data. */
function isAppletSelect({ ins, p1, p2, data }: Command): boolean {
  return ins === IsoIns.Select && p1 === SELECT_BY_NAME && (p2 & 0xe1) === 0 && data.length <= 16;
}
