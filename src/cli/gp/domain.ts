// What the gp commands share: AIDs as typed, the session, and refusals with a way on.
import { InvalidArgumentError } from "commander";
import { isAid } from "../../apdu/command-sets/iso.ts";
import type { ResettableCard } from "../../apdu/transport.ts";
import { SecurityDomain } from "../../host/clients/security-domain.ts";
import { fromHex } from "../../platform/bytes.ts";
import { CardletError, errorMessage } from "../../platform/errors.ts";
import { type ChannelFlags, channelOptions } from "../arguments/channel-options.ts";
import { withWorkbench, type WorkbenchFlags } from "../arguments/workbench-options.ts";
import type { Invocation } from "../invocation.ts";

export interface DomainFlags extends ChannelFlags, WorkbenchFlags {
  domain?: Uint8Array;
}

function parseHex(text: string): Uint8Array {
  try {
    return fromHex(text);
  } catch (error) {
    throw new InvalidArgumentError(`It is ${errorMessage(error)}.`);
  }
}

export function parsePrivileges(text: string): Uint8Array {
  const privileges = parseHex(text);
  if (privileges.length === 1 || privileges.length === 3) return privileges;
  throw new InvalidArgumentError("Privileges have one or three bytes.");
}

export function parseAid(text: string): Uint8Array {
  const aid = parseHex(text);
  if (!isAid(aid)) throw new InvalidArgumentError("An AID has 5 to 16 bytes.");
  return aid;
}

export function withDomain<T>(
  cli: Invocation,
  name: string,
  flags: DomainFlags,
  use: (domain: SecurityDomain, card: ResettableCard) => Promise<T>,
): Promise<T> {
  const options = { ...channelOptions(flags, cli.output), aid: flags.domain };
  return withWorkbench(cli, name, flags, async (card) =>
    use(await SecurityDomain.open(card, options), card),
  );
}

/** `error` with the hint that `hints` has for its status word, and then `more`. */
export function explained(
  error: unknown,
  hints: Record<number, string | undefined>,
  more?: string,
): unknown {
  if (!(error instanceof CardletError)) return error;
  const { code, message, sw } = error;
  const hint = [hints[sw ?? 0] ?? error.hint, more].filter(Boolean).join(" ") || undefined;
  return new CardletError(code, message, { sw, hint, cause: error });
}
