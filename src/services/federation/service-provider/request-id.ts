// A request's identifier says what was asked, so a relying node can hold a result against that
// without a table, and after a restart. It is a nonce, the level, and a hash that adds whom.
import { sha256 } from "../../../crypto/hash.ts";
import type { Random } from "../../../crypto/random.ts";
import { hexNumber, toHex, utf8 } from "../../../platform/bytes.ts";
import { normalHomeId } from "../messages.ts";

const PARTS = /^_([0-9A-F]{32})([0-9A-F]{2})[0-9A-F]{32}$/;

interface Whom {
  readonly homeNode: string;
  readonly homeId: string;
}

export function newRequestId(random: Random, level: number, whom: Whom): string {
  return requestId(toHex(random(16)), hexNumber(level), whom);
}

/** The level that the request asked for. Undefined if it did not ask for this citizen. */
export function levelAskedOf(id: string, whom: Whom): number | undefined {
  const [, nonce = "", level = ""] = PARTS.exec(id) ?? [];
  return requestId(nonce, level, whom) === id ? Number.parseInt(level, 16) : undefined;
}

function requestId(nonce: string, level: string, { homeNode, homeId }: Whom): string {
  const hash = sha256(utf8(JSON.stringify([nonce, level, homeNode, normalHomeId(homeId)])));
  return `_${nonce}${level}${toHex(hash.subarray(0, 16))}`;
}
