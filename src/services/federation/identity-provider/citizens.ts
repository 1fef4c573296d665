// A node's citizens, and their attributes.
import { badOption, CardletError } from "../../../platform/errors.ts";
import { type Citizen, normalHomeId, plainText } from "../messages.ts";
import type { Node } from "../node.ts";
import type { Db } from "../schema.ts";
import { parseNumber } from "../sms/numbers.ts";
import type { CitizenRow } from "./schema.ts";

export interface Registered extends Citizen {
  readonly phone: string;
}

/** Adds a citizen, or changes one, who keeps the token. */
export async function putCitizen(
  { db, community }: Node,
  citizen: Registered,
): Promise<Registered> {
  const { homeId, givenName, surname } = citizen;
  for (const [what, text] of Object.entries({
    "home ID": homeId,
    "given name": givenName,
    surname,
  })) {
    if (!plainText.safeParse(text).success)
      throw badCitizen(`a ${what} is one line of 1 to 64 characters`);
  }
  const phone = parseNumber(citizen.phone);
  const known = (await community.state()).attributes.map(({ id }) => id);
  const attributes = [...new Set(citizen.attributes)].map((wanted) => {
    const found = known.find((id) => id.toLowerCase() === wanted.trim().toLowerCase());
    if (found === undefined)
      throw badCitizen(`the federation has no attribute ${wanted}; it has ${known.join(", ")}`);
    return found;
  });
  const row = {
    given_name: givenName.trim(),
    surname: surname.trim(),
    phone,
    attributes: JSON.stringify(attributes),
  };
  const home_id = normalHomeId(homeId);
  await db
    .insertInto("citizens")
    .values({ home_id, ...row })
    .onConflict((conflict) => conflict.column("home_id").doUpdateSet(row))
    .execute();
  return toCitizen({ home_id, ...row, serial: null });
}

export function findCitizen(db: Db, homeId: string): Promise<CitizenRow | undefined> {
  return db
    .selectFrom("citizens")
    .selectAll()
    .where("home_id", "=", normalHomeId(homeId))
    .executeTakeFirst();
}

export async function getCitizen(db: Db, homeId: string): Promise<CitizenRow> {
  const citizen = await findCitizen(db, homeId);
  if (citizen !== undefined) return citizen;
  throw new CardletError("unknown-citizen", `this node has no citizen ${homeId}`, {
    hint: "Check the home ID with cardlet federation citizen list; citizen add adds one.",
  });
}

export function toCitizen(row: CitizenRow): Registered {
  const attributes = JSON.parse(row.attributes) as string[];
  return {
    homeId: row.home_id,
    givenName: row.given_name,
    surname: row.surname,
    phone: row.phone,
    attributes,
  };
}

function badCitizen(message: string): CardletError {
  return badOption(message, "Correct it, and run the command again.");
}
