// Personalizing a Java applet through the domain: GlobalPlatform 7.3.2, 11.5.2.3.6 and 11.11.
import { parseClass } from "../../../apdu/class-byte.ts";
import { LAST_BLOCK, LifeCycle } from "../../../apdu/command-sets/security-domain.ts";
import type { Command } from "../../../apdu/command.ts";
import type { Response } from "../../../apdu/response.ts";
import { Sw } from "../../../apdu/status.ts";
import { readUint } from "../../../platform/bytes.ts";
import type { SecureChannelPort } from "../../../vm/card-port.ts";
import { ensure } from "../../parts/command-table.ts";
import type { AppletManager } from "../../runtime/applet-manager.ts";
import { contextOf } from "../../runtime/instance.ts";

export class Personalization {
  readonly #applets: AppletManager;
  #target: Uint8Array | undefined;

  constructor(applets: AppletManager) {
    this.#applets = applets;
  }

  begin(aid: Uint8Array): void {
    this.end();
    this.#ensureReady(aid);
    this.#target = aid;
  }

  end(): void {
    this.#target = undefined;
  }

  /** The block numbers and the data are the applet's to check. */
  storeData(command: Command, secure: SecureChannelPort): Response | undefined {
    const aid = this.#target;
    ensure(aid !== undefined, Sw.ConditionsNotSatisfied);
    if ((command.p1 & LAST_BLOCK) !== 0) this.end();
    this.#ensureReady(aid);
    const { channel } = parseClass(command.cla);
    return this.#applets.java.platform?.personalize(aid, command, channel, secure);
  }

  /** Checked for each block, since another logical channel can change any of it. */
  #ensureReady(aid: Uint8Array): void {
    const applets = this.#applets;
    const application = applets.registry.find(aid);
    ensure(application !== undefined, Sw.DataNotFound);
    const locked = (readUint(application.lifeCycle) & LifeCycle.Locked) !== 0;
    const busy =
      applets.isActive(contextOf(application)) && !applets.isMultiSelectable(application);
    const able = applets.java.platform?.takesPersonalization(aid) === true;
    ensure(able && !locked && !busy, Sw.ConditionsNotSatisfied);
  }
}
