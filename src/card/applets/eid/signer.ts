// The five commands of the scheme. The host supplies challenges, hashes and names; the card lays
// out all else that it signs, from its own table.
import { type AccountKind, EidLength, labelled, Purpose } from "../../../apdu/command-sets/eid.ts";
import { Sw } from "../../../apdu/status.ts";
import { KeyPair } from "../../../crypto/p256.ts";
import type { Random } from "../../../crypto/random.ts";
import { concat } from "../../../platform/bytes.ts";
import { ensure, isWithin } from "../../parts/command-table.ts";
import { Fields } from "../../parts/fields.ts";
import type { Accounts } from "./accounts.ts";
import type { Identity } from "./identity.ts";
import type { LifeCycle } from "./life-cycle.ts";

const AT_PROVIDER: readonly AccountKind[] = ["provider", "temporary"];

export class Signer {
  readonly #lifeCycle: LifeCycle;
  readonly #identity: Identity;
  readonly #accounts: Accounts;
  readonly #random: Random;

  constructor(lifeCycle: LifeCycle, identity: Identity, accounts: Accounts, random: Random) {
    this.#lifeCycle = lifeCycle;
    this.#identity = identity;
    this.#accounts = accounts;
    this.#random = random;
  }

  enroll(kind: AccountKind, data: Uint8Array): Uint8Array {
    const [challenge, name] = split(data);
    const place = this.#accounts.placeFor(name, kind);
    const pseudonym = this.#random(EidLength.Pseudonym);
    const key = KeyPair.generate(this.#random);
    const account = { kind, pseudonym, key, name };
    this.#lifeCycle.enter("operational", () => this.#accounts.put(place, account));

    const enrollment = concat(challenge, pseudonym, key.publicKey);
    const purpose = kind === "issuer" ? Purpose.IssuerEnrollment : Purpose.ServiceEnrollment;
    const signature = key.sign(labelled(purpose, enrollment), this.#random);
    // A provider must not see anything that the conformance key made.
    if (kind !== "issuer") return concat(pseudonym, key.publicKey, signature);
    const countersignature = this.#identity.countersign(
      labelled(Purpose.EnrollmentCountersignature, enrollment, signature),
    );
    return concat(pseudonym, key.publicKey, signature, countersignature);
  }

  authenticate(data: Uint8Array): Uint8Array {
    return this.#signAs(Purpose.Authentication, data);
  }

  signData(data: Uint8Array): Uint8Array {
    return this.#signAs(Purpose.Data, data, AT_PROVIDER);
  }

  getAccessToken(data: Uint8Array): Uint8Array {
    const fields = new Fields(data);
    const asked = fields.bytes(EidLength.Challenge + EidLength.Hash);
    const [ownerName, issuerName] = [fields.lv(), fields.rest()];
    ensure(
      isWithin(ownerName, EidLength.Name) && isWithin(issuerName, EidLength.Name),
      Sw.WrongData,
    );
    const owner = this.#accounts.get(ownerName, AT_PROVIDER);
    const issuer = this.#accounts.get(issuerName, ["issuer"]);

    const parties = concat(issuer.pseudonym, owner.pseudonym, owner.key.publicKey);
    const signature = issuer.key.sign(labelled(Purpose.Request, asked, parties), this.#random);
    const countersignature = this.#identity.countersign(
      labelled(Purpose.RequestCountersignature, asked, parties, issuer.key.publicKey, signature),
    );
    return concat(parties, signature, countersignature);
  }

  #signAs(purpose: number, data: Uint8Array, kinds?: readonly AccountKind[]): Uint8Array {
    const [value, name] = split(data);
    const { pseudonym, key } = this.#accounts.get(name, kinds);
    return concat(pseudonym, key.sign(labelled(purpose, value, pseudonym), this.#random));
  }
}

/** A challenge or a hash, then a name. */
function split(data: Uint8Array): [Uint8Array, Uint8Array] {
  return [data.subarray(0, EidLength.Challenge), data.slice(EidLength.Challenge)];
}
