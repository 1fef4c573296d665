// Changing a card's content through its security domain. Each gives the status word in hex.
import { fromHex } from "cardlet/apdu";
import { SecurityDomain, testKeys } from "cardlet/host";

async function manage(card, change) {
  try {
    await change(await SecurityDomain.open(card, { keys: testKeys() }));
    return "9000";
  } catch (error) {
    if (error.sw === undefined) throw error;
    return error.sw.toString(16).toUpperCase();
  }
}

/** Another instance of a probe. */
export const install = (card, { packageAid, aid }, instance, data = "") =>
  manage(card, (domain) =>
    domain.install({
      package: fromHex(packageAid),
      applet: fromHex(aid),
      instance: fromHex(instance),
      parameters: fromHex(data),
    }),
  );

export const remove = (card, aid, options) =>
  manage(card, (domain) => domain.delete(fromHex(aid), options));
