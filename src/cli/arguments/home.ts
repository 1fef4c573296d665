// Only a command that creates something founds a party, so that a mistyped home is noticed.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { CardletError } from "../../platform/errors.ts";
import type { Invocation } from "../invocation.ts";

export interface HomeParty {
  /** As in "holds no network". */
  readonly name: string;
  /** A path within the home that exists once the party does. */
  readonly witness: string;
  /** Of the error when it does not. */
  readonly code: string;
  /** A command that founds it. */
  readonly founder: string;
}

/** The home, which must hold the party already. */
export function existingHome({ home }: Invocation, party: HomeParty): string {
  if (existsSync(join(home, party.witness))) return home;
  throw new CardletError(party.code, `${home} holds no ${party.name}`, {
    hint: `Check --home and CARDLET_HOME. To found one there, run: ${party.founder}`,
  });
}

/** Runs `open`, and says so if that founded the party. */
export async function foundingHome<T>(
  { home, output }: Invocation,
  party: HomeParty,
  open: (home: string) => T | Promise<T>,
): Promise<T> {
  const witness = join(home, party.witness);
  const existed = existsSync(witness);
  try {
    return await open(home);
  } finally {
    if (!existed && existsSync(witness)) output.note(`Founded a new ${party.name} in ${home}.`);
  }
}
