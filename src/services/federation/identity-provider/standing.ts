// Whether a sign-in may go on. It waits for the phone and then for the relying node, so this is
// asked at each of its three steps: the request, the phone's answer, and the collection.
import { sha256 } from "../../../crypto/hash.ts";
import { toHex } from "../../../platform/bytes.ts";
import type { Member } from "../community/chain.ts";
import { levelOf, Status } from "../messages.ts";
import type { Node } from "../node.ts";
import { findCitizen, type Registered, toCitizen } from "./citizens.ts";
import type { TransactionRow } from "./schema.ts";
import { validKey } from "./tokens.ts";

export type Standing =
  | { readonly refusal: Status; readonly citizen?: undefined }
  | {
      readonly refusal?: undefined;
      readonly citizen: Registered;
      readonly serial: string;
      readonly publicKey: Uint8Array;
    };

type SignIn = Pick<TransactionRow, "requester" | "requester_key" | "home_id" | "level" | "serial">;

/** Without a `serial`, the citizen's present token is meant. */
export async function standing(node: Node, signIn: SignIn): Promise<Standing> {
  const { nodes, attributes } = await node.community.state();
  const requester = memberAt(nodes, signIn.requester);
  const isTrusted =
    requester?.trusted === true && [null, keyOf(requester)].includes(signIn.requester_key);
  if (!isTrusted || nodes.some(({ id, trusted }) => id === node.identity.id && !trusted)) {
    return { refusal: Status.NodeCertificateInvalid };
  }
  const row = await findCitizen(node.db, signIn.home_id);
  if (row === undefined) return { refusal: Status.NoSuchUser };
  const citizen = toCitizen(row);
  if (levelOf(citizen, attributes) < signIn.level) return { refusal: Status.NotEnoughPrivileges };
  const serial = signIn.serial ?? row.serial;
  const publicKey = serial === null ? undefined : await validKey(node, serial);
  if (serial === null || publicKey === undefined) {
    return { refusal: Status.CitizenCertificateInvalid };
  }
  return { citizen, serial, publicKey };
}

/** A trusted node may have the URL of one that was revoked. */
export function memberAt(nodes: readonly Member[], url: string): Member | undefined {
  const there = nodes.filter((member) => member.url === url);
  return there.find(({ trusted }) => trusted) ?? there.at(-1);
}

/** Tells a node from a later one with its ID and URL. */
export function keyOf({ signingCertificate }: Member): string {
  return toHex(sha256(signingCertificate));
}
