// The secret that lets a terminal work on blank cards. The registry holds only its salt, so every
// front end sees a replacement at once, and a dump does not show the key.
import { isSameSecret } from "../../crypto/hash.ts";
import { fromHex, toHex } from "../../platform/bytes.ts";
import type { Core } from "./core.ts";

const SALT_SETTING = "factory-key-salt";

export async function currentFactoryKey({ db, master }: Core): Promise<string> {
  const salt = await db
    .selectFrom("settings")
    .select("value")
    .where("name", "=", SALT_SETTING)
    .executeTakeFirst();
  return master.factoryKey(salt && fromHex(salt.value));
}

export async function isFactoryKey(core: Core, given: string): Promise<boolean> {
  return given !== "" && isSameSecret(given.toUpperCase(), await currentFactoryKey(core));
}

/** The salt is random, since a counter would repeat a key after a restore. */
export async function replaceFactoryKey({ db, master, random }: Core): Promise<string> {
  const salt = random(16);
  const value = toHex(salt);
  await db
    .insertInto("settings")
    .values({ name: SALT_SETTING, value })
    .onConflict((conflict) => conflict.column("name").doUpdateSet({ value }))
    .execute();
  return master.factoryKey(salt);
}
