// The relying node's half of the round trip: sections 4.3.2 and 4.3.6 of the paper.
import { CardletError } from "../../../platform/errors.ts";
import type { Member } from "../community/chain.ts";
import type { Attribute } from "../community/statements.ts";
import {
  type Citizen,
  ensureFresh,
  type HomeLink,
  levelOf,
  misdirected,
  normalHomeId,
  plainText,
  Status,
  transactionOf,
} from "../messages.ts";
import type { Node } from "../node.ts";
import { readResult, writeAuthnRequest } from "../xml/index.ts";
import type { Authentication, AuthenticationRequest } from "./client.ts";
import { levelAskedOf, newRequestId } from "./request-id.ts";

export class ServiceProvider {
  readonly #node: Node;
  readonly #connect: (home: Member) => HomeLink;

  constructor(node: Node, connect: (home: Member) => HomeLink) {
    this.#node = node;
    this.#connect = connect;
  }

  begin({ homeNode, homeId, level, service }: AuthenticationRequest): Promise<Authentication> {
    const { identity, clock, random } = this.#node;
    const id = newRequestId(random, level, { homeNode: nodeId(homeNode), homeId });
    return this.#ask(homeNode, id, (link, { url }) => {
      const request = { id, issuer: identity.url, destination: url, issued: clock() };
      return link.request(
        writeAuthnRequest({ ...request, homeId, level, service }, identity.signer),
      );
    });
  }

  poll(homeNode: string, id: string): Promise<Authentication> {
    return this.#ask(homeNode, id, (link) => link.result(id));
  }

  /** Trust is checked before and after each call, since a vote may end it at any moment. */
  async #ask(
    homeNode: string,
    id: string,
    call: (link: HomeLink, home: Member) => Promise<string>,
  ): Promise<Authentication> {
    const { identity, community, clock } = this.#node;
    const { nodes } = await community.state();
    const home = nodes.findLast((member) => member.id === nodeId(homeNode));
    if (home === undefined) {
      throw new CardletError("unknown-node", "the federation has no such home node", {
        hint: `It has: ${nodes.map((member) => member.id).join(", ")}.`,
      });
    }
    const common = {
      id,
      transaction: transactionOf(id),
      provider: { name: home.name, contact: home.contact },
    };
    const distrusted = { ...common, status: Status.NodeCertificateInvalid };
    if (!home.trusted) return distrusted;

    const xml = await call(this.#connect(home), home);
    const result = readResult(xml, (issuer) =>
      issuer === home.url ? home.signingCertificate : undefined,
    );
    if (result.inResponseTo !== id || result.audience !== identity.url) throw misdirected("result");
    ensureFresh(result.issued, clock(), "result");
    const after = await community.state();
    const parties = after.nodes.filter((member) => [home.id, identity.id].includes(member.id));
    if (!parties.every(({ trusted }) => trusted)) return distrusted;
    const citizen = result.citizen && asAsked(result.citizen, id, home, after.attributes);
    return { ...common, status: result.status, citizen };
  }
}

function nodeId(typed: string): string {
  return typed.trim().toLowerCase();
}

/** A signature shows who says it, and not that it answers the question. */
function asAsked(citizen: Citizen, id: string, home: Member, known: readonly Attribute[]): Citizen {
  const wrong = (what: string): CardletError =>
    new CardletError("bad-answer", `${home.id} answered status 100 with ${what}`, {
      hint: `Nobody is signed in. If it happens again, tell the operator of ${home.id}.`,
    });
  const level = levelAskedOf(id, { homeNode: home.id, homeId: citizen.homeId });
  if (level === undefined) throw wrong("another citizen than was asked for");
  if (!citizen.attributes.every((held) => known.some((attribute) => attribute.id === held))) {
    throw wrong("an attribute that the federation does not have");
  }
  if (levelOf(citizen, known) < level) throw wrong(`a citizen below level ${level}`);
  if (
    [citizen.givenName, citizen.surname].some((name) => plainText.safeParse(name).data !== name)
  ) {
    throw wrong("a name that is not one line of 1 to 64 characters");
  }
  return { ...citizen, homeId: normalHomeId(citizen.homeId) };
}
