// The Issuer Security Domain. docs/security-domain.md is the reference.
import { parseClass } from "../../../apdu/class-byte.ts";
import { FciTag } from "../../../apdu/command-sets/iso.ts";
import { GpIns, SECURITY_DOMAIN_AID } from "../../../apdu/command-sets/security-domain.ts";
import { MAX_DATA, MAX_SHORT_DATA } from "../../../apdu/command.ts";
import { LEVELS } from "../../../apdu/scp03.ts";
import { encodeTlv } from "../../../apdu/tlv.ts";
import { readUint } from "../../../platform/bytes.ts";
import type { AppletManager } from "../../runtime/applet-manager.ts";
import type { Applet, AppletContext, AppletDefinition } from "../../parts/applet.ts";
import { type CommandRule, dispatch, ensureProprietaryClass } from "../../parts/command-table.ts";
import { CardSecureChannel } from "../../parts/secure-channel.ts";
import { ContentManager } from "./content.ts";
import { diversificationData, getData } from "./get-data.ts";
import { StatusListing } from "./get-status.ts";
import { readKeySets } from "./key-store.ts";
import { putKey } from "./put-key.ts";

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
          return encodeTlv(
            FciTag.Template,
            encodeTlv(FciTag.Aid, card.aid),
            // 11.9.3.1: the longest data field that the card takes in one command.
            encodeTlv(FciTag.Proprietary, encodeTlv(0x9f65, MAX_SHORT_DATA)),
          );
        },
        deselect: (channel) => void selections.delete(channel),
        process: (command) => selections.get(parseClass(command.cla).channel)?.process(command),
      };
    },
  };
}

function selection(card: AppletContext, applets: AppletManager): Applet {
  const { memory } = card;
  const listing = new StatusListing(applets.registry);
  const channel = new CardSecureChannel(card, {
    options: readUint(memory.read("options")),
    levels: LEVELS,
    onPlainCommand: "abort",
    diversificationData: () => diversificationData(memory),
    keySets: () => readKeySets(memory),
  });
  const content = new ContentManager(applets);
  // prettier-ignore
  const commands: CommandRule[] = [
    { ins: GpIns.GetData,                      parameters: true, length: 0,             run: (command) => getData(memory, command) },
    { ins: GpIns.GetStatus, channel: "inside", parameters: true, length: [2, 255],      run: (command) => listing.getStatus(command) },
    { ins: GpIns.Install,   channel: "inside", parameters: true, length: [1, MAX_DATA], run: (command) => content.install(command) },
    { ins: GpIns.Load,      channel: "inside", parameters: true, length: [1, MAX_DATA], run: (command) => content.load(command) },
    { ins: GpIns.Delete,    channel: "inside", parameters: true, length: [1, 255],      run: (command) => content.delete(command) },
    { ins: GpIns.PutKey,    channel: "inside", parameters: true, length: [1, 255],      run: (command) => putKey(memory, channel.keys?.dek, command) },
  ];
  return {
    process(command) {
      if (command.ins !== GpIns.Load) content.abandonLoad();
      if (command.ins !== GpIns.GetData) ensureProprietaryClass(command);
      return channel.process(command, (plain, secure) => dispatch(commands, plain, "", secure));
    },
  };
}
