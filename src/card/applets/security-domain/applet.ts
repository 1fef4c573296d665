// The Issuer Security Domain. docs/security-domain.md is the reference.
import { parseClass } from "../../../apdu/class-byte.ts";
import { FciTag } from "../../../apdu/command-sets/iso.ts";
import {
  CardState,
  GpIns,
  SECURITY_DOMAIN_AID,
} from "../../../apdu/command-sets/security-domain.ts";
import { MAX_DATA, MAX_SHORT_DATA } from "../../../apdu/command.ts";
import { Sw } from "../../../apdu/status.ts";
import { encodeTlv } from "../../../apdu/tlv.ts";
import type { AppletManager } from "../../runtime/applet-manager.ts";
import type { Applet, AppletContext, AppletDefinition } from "../../parts/applet.ts";
import {
  type CommandRule,
  dispatch,
  ensure,
  ensureProprietaryClass,
} from "../../parts/command-table.ts";
import { ContentManager } from "./content.ts";
import { getData } from "./get-data.ts";
import { StatusListing } from "./get-status.ts";
import { Personalization } from "./personalization.ts";
import { putKey } from "./put-key.ts";
import { setStatus } from "./set-status.ts";

/** 11.9.3.2: the warnings with which SELECT tells of the card's state. */
const WARNINGS: Record<number, number | undefined> = {
  [CardState.Locked]: 0x6283,
  [CardState.Terminated]: 0x6285,
};

/** Its install parameters are the SCP03 "i" parameter, then its key sets as they are stored. */
export function securityDomain(applets: AppletManager): AppletDefinition {
  return {
    aid: SECURITY_DOMAIN_AID,
    multiSelectable: true,
    longCommands: true,
    install({ memory, random }, parameters) {
      memory.write("options", parameters.subarray(0, 1));
      memory.write("keys", parameters.subarray(1));
      memory.write("serial", random(6));
    },
    create(card) {
      // Each selection has its own secure channel, so logical channels do not disturb each other.
      const selections = new Map<number, Applet>();
      return {
        select(channel) {
          selections.set(channel, selection(card, applets));
          const data = encodeTlv(
            FciTag.Template,
            encodeTlv(FciTag.Aid, card.aid),
            // 11.9.3.1: the longest data field that the card takes in one command.
            encodeTlv(FciTag.Proprietary, encodeTlv(0x9f65, MAX_SHORT_DATA)),
          );
          return { data, sw: WARNINGS[applets.registry.cardState] ?? Sw.Ok };
        },
        deselect: (channel) => void selections.delete(channel),
        process: (command) => selections.get(parseClass(command.cla).channel)?.process(command),
      };
    },
  };
}

function selection({ aid, memory }: AppletContext, applets: AppletManager): Applet {
  const { registry } = applets;
  const listing = new StatusListing(registry);
  const channel = applets.domain.newSecureChannel(aid);
  const personalization = new Personalization(applets);
  const content = new ContentManager(applets, personalization);
  // Table 11-1: a locked card takes no change but that of a state.
  const change = { channel: "inside", in: ["unlocked"], parameters: true } as const;
  // prettier-ignore
  const commands: CommandRule[] = [
    { ins: GpIns.GetData,                      parameters: true, length: 0,        run: (command) => getData(memory, command) },
    { ins: GpIns.GetStatus, channel: "inside", parameters: true, length: [2, 255], run: (command) => listing.getStatus(command) },
    { ins: GpIns.SetStatus, channel: "inside", parameters: true, length: [0, 255], run: (command) => setStatus(registry, command) },
    { ins: GpIns.Install,   ...change, length: [1, MAX_DATA], run: (command) => content.install(command) },
    { ins: GpIns.Load,      ...change, length: [1, MAX_DATA], run: (command) => content.load(command) },
    { ins: GpIns.Delete,    ...change, length: [1, 255],      run: (command) => content.delete(command) },
    { ins: GpIns.PutKey,    ...change, length: [1, 255],      run: (command) => putKey(memory, channel.dek, command) },
    { ins: GpIns.StoreData, ...change, length: [0, 255],      run: (command) => personalization.storeData(command, channel) },
  ];
  return {
    process(command) {
      const { cardState } = registry;
      if (command.ins !== GpIns.Load) content.abandonLoad();
      if (command.ins === GpIns.InitializeUpdate) personalization.end();
      if (command.ins !== GpIns.GetData) {
        ensureProprietaryClass(command);
        ensure(cardState !== CardState.Terminated, Sw.FunctionNotSupported);
      }
      const state = cardState === CardState.Locked ? "locked" : "unlocked";
      return channel.process(command, (plain, secure) => dispatch(commands, plain, state, secure));
    },
  };
}
