// gp put-key. However it ends, it says which keys the card holds, or how to find out.
import { isCompleted, StatusError } from "../../apdu/status.ts";
import { readKeyInformation } from "../../host/clients/security-domain-info.ts";
import { type KeyChange, SecurityDomain } from "../../host/clients/security-domain.ts";
import type { Diversification } from "../../host/secure-channel/diversify.ts";
import { hexNumber, toHex } from "../../platform/bytes.ts";
import { CardletError, errorMessage } from "../../platform/errors.ts";
import { shellWord } from "../../platform/text.ts";
import { readKeysOption } from "../arguments/channel-options.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import { confirm } from "../terminal/prompt.ts";
import { type DomainFlags, explained, withDomain } from "./domain.ts";

export interface PutKeyFlags extends DomainFlags {
  newKeys: string;
  newVersion?: number;
  newDiversify?: Diversification | "none";
  yes?: true;
}

export async function putKey(cli: Invocation, name: string, flags: PutKeyFlags): Promise<void> {
  const diversify = newDiversification(flags);
  const keys = readKeysOption("--new-keys", flags.newKeys);
  const listCommand = ({ version }: KeyChange): string =>
    [
      `cardlet gp list ${shellWord(name)} --keys ${shellWord(flags.newKeys)}`,
      `--key-version ${hexNumber(version)}`,
      ...(diversify ? [`--diversify ${diversify}`] : []),
      ...(flags.domain ? [`--domain ${toHex(flags.domain)}`] : []),
      ...(flags.countEmptyCommands === false ? ["--no-count-empty-commands"] : []),
    ].join(" ");

  await withDomain(cli, name, flags, async (domain, card) => {
    let sent: KeyChange | undefined;
    const change = await domain
      .putKey({ keys, version: flags.newVersion, diversify }, async (planned) => {
        const values = Object.entries(checkValues(planned)).map((pair) => pair.join(" "));
        cli.output.note(
          `New keys: ${domain.channel.protocol}, from ${flags.newKeys}, ${diversify ? `diversified by ${diversify}` : "not diversified"}`,
          `Check values: ${values.join(", ")}`,
          "A card whose keys are lost can never be managed again.",
        );
        const verb = planned.replaces ? "Replace" : "Add";
        await confirm(`${verb} key version ${hexNumber(planned.version)} on ${name}?`, flags.yes);
        sent = planned;
      })
      .catch((error: unknown) => {
        if (sent === undefined) throw error;
        if (error instanceof StatusError && !isCompleted(error.sw)) {
          throw explained(error, {}, "The card keeps its old keys.");
        }
        throw unsure("the card may or may not have taken the new keys", error, listCommand(sent));
      });

    // Only a session under the new keys shows that they hold.
    const { level, countEmptyCommands, domain: aid } = flags;
    const options = { keys, diversify, keyVersion: change.version, level, countEmptyCommands, aid };
    const held = await SecurityDomain.open(card, options)
      .then(({ channel }) => readKeyInformation(channel))
      .catch((error: unknown) => {
        const what = "the card took the new keys, but a session under them failed";
        throw unsure(what, error, listCommand(change));
      });
    const version = hexNumber(change.version);
    const versions = held && [...new Set(held.map((key) => hexNumber(key.version)))];
    const others = versions?.filter((other) => other !== version);
    cli.output.result(
      { version, replaced: change.replaces, checkValues: checkValues(change), versions },
      [
        `${change.replaces ? "Replaced" : "Added"} key version ${version}, and opened a session with it.`,
        others === undefined
          ? "The card does not tell whether it has other keys."
          : `Other key versions on the card: ${others.join(", ") || "none"}.`,
        `From now on: ${listCommand(change)}`,
      ],
    );
  });
}

/** A wrong guess either way would leave the card with keys that its owner does not expect. */
function newDiversification({ diversify, newDiversify }: PutKeyFlags): Diversification | undefined {
  if (diversify !== undefined && newDiversify === undefined) {
    throw usageError(
      "--diversify is for the present keys, and says nothing of the new ones",
      `Add --new-diversify ${diversify}, or --new-diversify none.`,
    );
  }
  return newDiversify === "none" ? undefined : newDiversify;
}

function checkValues(change: KeyChange): Record<string, string | undefined> {
  const [enc, mac, dek] = change.checkValues.map(toHex);
  return { enc, mac, dek };
}

function unsure(what: string, cause: unknown, listCommand: string): CardletError {
  return new CardletError("keys-unconfirmed", `${what}: ${errorMessage(cause)}`, {
    hint: `Keep both the old keys and the new. The new ones hold if this works: ${listCommand}`,
    cause,
  });
}
