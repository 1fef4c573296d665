import { Sw } from "../../apdu/status.ts";
import { toHex } from "../../platform/bytes.ts";
import { errorMessage } from "../../platform/errors.ts";
import { shellWord } from "../../platform/text.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import { type DomainFlags, explained, parseAid, withDomain } from "./domain.ts";

export interface DeleteFlags extends DomainFlags {
  force?: true;
}

/** Stops at the first refusal. */
export async function deleteAll(
  cli: Invocation,
  name: string,
  words: readonly string[],
  flags: DeleteFlags,
): Promise<void> {
  const aids = words.map((word) => {
    try {
      return parseAid(word);
    } catch (error) {
      const hint = `${errorMessage(error)} Put one with spaces in quotes.`;
      throw usageError(`${shellWord(word)} is not an AID`, hint);
    }
  });
  const hints = {
    [Sw.DataNotFound]: "The card has no such AID; cardlet gp list shows what it has.",
    [Sw.ConditionsNotSatisfied]: flags.force
      ? "It is in use, or another package depends on it."
      : "It is in use. If it is a package, --force deletes its instances too, with their data.",
  };
  const deleted: string[] = [];
  await withDomain(cli, name, flags, async (domain) => {
    for (const aid of aids) {
      await domain.delete(aid, { related: flags.force === true }).catch((error: unknown) => {
        const done = deleted.length > 0 ? `Deleted before it: ${deleted.join(", ")}.` : undefined;
        throw explained(error, hints, done);
      });
      deleted.push(toHex(aid));
      cli.output.lines([`Deleted ${toHex(aid)}`]);
    }
  });
  cli.output.result({ deleted });
}
