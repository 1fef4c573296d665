// Logical channels, applet selection and dispatch: Java Card Runtime Environment 2.2.2, chapter 4.
import { isValidClass, MAX_CHANNEL, parseClass } from "../../apdu/class-byte.ts";
import { IsoIns, SELECT_BY_NAME } from "../../apdu/command-sets/iso.ts";
import { LifeCycle } from "../../apdu/command-sets/security-domain.ts";
import { type Command, tryParseCommand } from "../../apdu/command.ts";
import { type Response, status } from "../../apdu/response.ts";
import { StatusError, Sw } from "../../apdu/status.ts";
import { equal, startsWith } from "../../platform/bytes.ts";
import { type AppletManager, contextOf, type Instance } from "./applet-manager.ts";
import { toResponse } from "../parts/applet.ts";
import { Chains } from "./chains.ts";
import type { Application } from "./registry.ts";

const LOGICAL_CHANNELS = 4;

/** P1 of MANAGE CHANNEL. */
const OPEN = 0x00;
const CLOSE = 0x80;
/** The bit of SELECT's P2 that asks for the next occurrence. */
const NEXT = 0x02;

export class Runtime {
  readonly #applets: AppletManager;
  readonly #onFault: (error: unknown) => void;
  readonly #channels: Map<number, Instance | undefined>;
  #chains = new Chains();

  constructor(applets: AppletManager, onFault: (error: unknown) => void) {
    this.#applets = applets;
    this.#onFault = onFault;
    this.#channels = applets.channels;
  }

  /** 3.6: on a reset no applet is told that it is deselected. */
  reset(): void {
    this.#applets.reset();
    this.#chains = new Chains();
    this.#channels.set(0, undefined);
    const { applications, cardResetHolder } = this.#applets.registry;
    const selectable = cardResetHolder?.lifeCycle[0] !== LifeCycle.Installed;
    const first = selectable ? cardResetHolder : applications[0];
    if (first !== undefined) this.#activate(0, first);
  }

  process(apdu: Uint8Array): Response {
    const command = tryParseCommand(apdu);
    if (command === undefined) return this.#chains.interrupt(Sw.WrongLength);
    if (!isValidClass(command.cla)) return this.#chains.interrupt(Sw.ClassNotSupported);
    const { channel } = parseClass(command.cla);
    const longCommands = this.#channels.get(channel)?.definition.longCommands ?? false;
    return this.#chains.process(command, longCommands, (whole) => {
      try {
        return this.#dispatch(whole, channel);
      } catch (error) {
        return status(this.#statusOf(error));
      }
    });
  }

  #dispatch(command: Command, channel: number): Response {
    const { proprietary, secureMessaging } = parseClass(command.cla);
    if (!proprietary && command.ins === IsoIns.ManageChannel) {
      if (secureMessaging) return status(Sw.SecureMessagingNotSupported);
      return this.#manageChannel(command, channel);
    }
    if (channel >= LOGICAL_CHANNELS) return status(Sw.ChannelNotSupported);
    if (!proprietary && !secureMessaging && isAppletSelect(command)) {
      // 4.5.2: SELECT opens a closed channel, and goes to the active applet if no AID matches.
      if (!this.#channels.has(channel)) this.#channels.set(channel, undefined);
      const candidate = this.#findCandidate(command, channel);
      if (candidate !== undefined) return this.#activate(channel, candidate);
    }
    if (!this.#channels.has(channel)) return status(Sw.ChannelNotSupported);
    const active = this.#channels.get(channel);
    if (active === undefined) return status(Sw.SelectionFailed);
    if (command.extended && active.definition.longCommands !== true) return status(Sw.WrongLength);
    return checked(toResponse(active.applet.process(command)));
  }

  /** A whole AID wins; otherwise the first, or next, that starts with the given bytes. */
  #findCandidate({ p2, data }: Command, channel: number): Application | undefined {
    const all = this.#applets.registry.applications.filter(
      ({ lifeCycle }) => lifeCycle[0] !== LifeCycle.Installed,
    );
    const partial = ({ aid }: Application): boolean => startsWith(aid, data);
    if ((p2 & NEXT) === 0) return all.find(({ aid }) => equal(aid, data)) ?? all.find(partial);
    const active = this.#channels.get(channel);
    const current = all.findIndex(({ aid }) => active !== undefined && equal(aid, active.aid));
    return all.slice(current + 1).find(partial);
  }

  #activate(channel: number, application: Application): Response {
    const context = contextOf(application);
    const multiSelectable = this.#applets.definitionOf(application.module)?.multiSelectable;
    if (multiSelectable !== true && this.#isActive(context, channel)) {
      return status(Sw.ConditionsNotSatisfied);
    }
    this.#deactivate(channel);
    try {
      const instance = this.#applets.instanceOf(application);
      if (instance === undefined) return status(Sw.SelectionFailed);
      const response = checked(toResponse(instance.applet.select?.(channel)));
      this.#channels.set(channel, instance);
      return response;
    } catch (error) {
      this.#statusOf(error);
      if (!this.#isActive(context, channel)) this.#applets.clearOnDeselect(context);
      return status(Sw.SelectionFailed);
    }
  }

  #deactivate(channel: number): void {
    const active = this.#channels.get(channel);
    if (active === undefined) return;
    this.#channels.set(channel, undefined);
    try {
      active.applet.deselect?.(channel);
    } catch (error) {
      // 4.6: an applet cannot stop its deselection.
      this.#statusOf(error);
    }
    if (!this.#isActive(active.context, channel)) this.#applets.clearOnDeselect(active.context);
  }

  #isActive(context: string, exceptOn: number): boolean {
    return [...this.#channels].some(([n, active]) => n !== exceptOn && active?.context === context);
  }

  /** 4.5.1 and 4.6.1. */
  #manageChannel(command: Command, origin: number): Response {
    const { p1, p2, data } = command;
    if ((p1 !== OPEN && p1 !== CLOSE) || p2 > MAX_CHANNEL) return status(Sw.FunctionNotSupported);
    if (!this.#channels.has(origin)) return status(Sw.ChannelNotSupported);
    if (data.length > 0) return status(Sw.WrongLength);
    return p1 === OPEN ? this.#open(command, origin) : this.#close(p2);
  }

  #open({ p2, le }: Command, origin: number): Response {
    let channel = p2;
    if (p2 === 0) {
      if (le !== 1) return status(Sw.WrongLe + 1);
      while (this.#channels.has(channel)) channel++;
      if (channel >= LOGICAL_CHANNELS) return status(Sw.FunctionNotSupported);
    } else if (p2 >= LOGICAL_CHANNELS || this.#channels.has(p2)) {
      return status(Sw.WrongP1P2);
    }
    // From the basic channel the security domain is selected; from another, that channel's applet.
    const { applications } = this.#applets.registry;
    const wanted = origin === 0 ? applications[0]?.aid : this.#channels.get(origin)?.aid;
    const candidate = applications.find(({ aid }) => wanted !== undefined && equal(aid, wanted));
    this.#channels.set(channel, undefined);
    if (candidate !== undefined) {
      const refusal = this.#activate(channel, candidate);
      if (this.#channels.get(channel) === undefined) {
        this.#channels.delete(channel);
        return refusal;
      }
    }
    return toResponse(p2 === 0 ? Uint8Array.of(channel) : undefined);
  }

  #close(channel: number): Response {
    if (channel === 0) return status(Sw.FunctionNotSupported);
    if (!this.#channels.has(channel)) return status(Sw.Warning);
    this.#deactivate(channel);
    this.#channels.delete(channel);
    return status(Sw.Ok);
  }

  /** The status word for what an applet threw. A bug is also reported to the card's owner. */
  #statusOf(error: unknown): number {
    if (error instanceof StatusError) return error.sw;
    if (this.#applets.memory.powered) this.#onFault(error);
    return Sw.Unknown;
  }
}

/** P2 may ask for the first or the next occurrence, and for any kind of file control data. */
function isAppletSelect({ ins, p1, p2, data }: Command): boolean {
  return ins === IsoIns.Select && p1 === SELECT_BY_NAME && (p2 & 0xe1) === 0 && data.length <= 16;
}

function checked(response: Response): Response {
  if (response.data instanceof Uint8Array && response.sw === (response.sw & 0xffff))
    return response;
  throw new TypeError("an applet must answer at once, with a Uint8Array, { data, sw } or nothing");
}
